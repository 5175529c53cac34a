package policy

// checkWorkload finds keys that are missing, or that the kind of workload would ignore.
func (m *model) checkWorkload(a *applicationDraft) {
	refuse := func(set bool, key, why string) {
		if set {
			m.add(a.lineOf(key), "%s: %s %s", a.Name, key, why)
		}
	}
	switch {
	case a.OCF != nil:
		const why = "cannot be used with ocf: the agent starts, watches and stops its service"
		refuse(a.OCF.Type == "", "ocf", "needs an agent, such as heartbeat:Dummy")
		refuse(a.PIDFile != "", "pidFile", why)
		refuse(a.Transient, "transient", why)
		refuse(a.Stop != nil, "stop", why)
		refuse(a.Up.Notify || a.Up.Message != "", "up", "by message or notify "+why)
	case a.Unit != "":
		const why = "cannot be used with unit: set it in the unit file"
		refuse(a.PIDFile != "", "pidFile", why)
		refuse(a.Transient, "transient", why)
		refuse(a.Stop != nil, "stop", why)
		refuse(a.User != "", "user", why)
		refuse(a.Group != "", "group", why)
		refuse(a.Folder != "", "folder", why)
		refuse(a.Environment != nil, "environment", why)
		refuse(a.Up.Notify || a.Up.Message != "", "up", "by message or notify "+why)
	case a.Start == nil:
		m.add(a.line, "%s has nothing to run: it needs %s", a.Name, either(workloadKeys))
	case a.Transient:
		const why = "cannot be used with transient: it is up when it has ended well"
		refuse(a.PIDFile != "", "pidFile", why)
		refuse(a.Up != Readiness{}, "up", why)
		refuse(a.Monitors != nil, "monitors", why)
	}
}

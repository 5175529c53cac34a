package keepalived

import (
	"regexp"
	"strings"
	"sync"
)

const placement = "a VIPA goes on the interface whose subnet holds it"

var reasons = []struct {
	keywords string
	reason   string
}{
	{`(virtual_router_id|advert_int|authentication|unicast_.*|mcast_src_ip|version|router_id|vrrp_(version|strict|skip_check_adv_addr|mcast_group.)|(vrrp_)?(garp|gna)_.*)`,
		"it is not needed without VRRP"},
	{`(priority|state|nopreempt|preempt|preempt_delay)`, "give the group preferences by system; a lead of more than 250 takes the address back"},
	{`(interface|use_vmac|use_ipvlan|vmac_.*)`, placement},
	{`(notify|notify_.*)`, "use preStart and postStop, or make the service itself the application"},
	{`(smtp_.*|notification_email.*)`, "alert from the metrics or the system log"},
	{`(rise|init_fail)`, "a script must pass once before the application starts"},
	{`(vrrp_)?track_(process|file|interface|bfd)`, "write a monitor for it"},
	{`(virtual|static)_(routes|rules)`, "add them in preStart and remove them in postStop"},
	{`virtual_server(_group)?`, "sysplex does not balance load"},
	{`include[a-z]?`, "other files are not read; join them into one and import that"},
}

var reasonPatterns = sync.OnceValue(func() (patterns []*regexp.Regexp) {
	for _, r := range reasons {
		patterns = append(patterns, regexp.MustCompile("^"+r.keywords+"$"))
	}
	return patterns
})

// needsPreprocessing tells whether the line is conditional, repeated, or begins with a variable.
func needsPreprocessing(s *statement) bool { return strings.IndexAny(s.keyword(), "@$~") == 0 }

// leaveOut notes a statement by its keyword alone, because the rest may be a password.
func (im *importer) leaveOut(s *statement) {
	reason := "a policy has nothing like it"
	for i, pattern := range reasonPatterns() {
		if pattern.MatchString(s.keyword()) {
			reason = reasons[i].reason
		}
	}
	if needsPreprocessing(s) {
		reason = "conditions, variables and sequences are not expanded"
	}
	keyword, _, _ := strings.Cut(s.keyword(), "=")
	im.note(s, "%.40q is left out: %s", keyword, reason)
}

// Package layout names what a node keeps in its system's folder, beside the cluster's settings,
// certificates and store.
package layout

import "path/filepath"

// Lock is held by the process that uses the folder.
func Lock(folder string) string { return filepath.Join(folder, "node.lock") }

// SystemLog is the folder of the system log.
func SystemLog(folder string) string { return filepath.Join(folder, "log", "system") }

// JobLogs is the folder of the applications' output.
func JobLogs(folder string) string { return filepath.Join(folder, "log", "jobs") }

// JobLog has an application's output. What came before is in the same path with ".1" appended.
func JobLog(folder, application string) string {
	return filepath.Join(JobLogs(folder), application+".log")
}

// Data is an application's own folder.
func Data(folder, application string) string { return filepath.Join(folder, "data", application) }

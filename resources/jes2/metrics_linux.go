package jes2

import (
	"encoding/json"
	"net/http"

	"github.com/sysplex/sysplex/internal/metric"
	"github.com/sysplex/sysplex/internal/nodeapi"
	"github.com/sysplex/sysplex/internal/restjobs"
	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/resources/jes2/internal/member"
	"github.com/sysplex/sysplex/resources/jes2/internal/queue"
)

// serveMetrics describes the queue, which is the same on every member.
func serveMetrics(m *member.Member) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		counts := map[string]int{}
		var usage queue.Limits
		stale, err := m.Read(r.Context(), func(q *queue.Queue) {
			usage = q.Usage()
			for job := range q.All() {
				counts[string(job.Phase)]++
			}
		})
		if err != nil || stale {
			nodeapi.WriteError(w, client.Errorf(client.CodeNoQuorum, "the queue may be out of date"))
			return
		}
		jobs := metric.Gauge("jobs", "The batch jobs of the whole sysplex.")
		for _, status := range []string{restjobs.Input, restjobs.Active, restjobs.Output} {
			jobs.Add(metric.Labels{"status": status}, float64(counts[status]))
		}
		spool := metric.Gauge("spool_bytes", "The spool space that batch jobs use.").Add(nil, float64(usage.SpoolBytes))
		_ = json.NewEncoder(w).Encode([]*metric.Family{jobs, spool}) // nobody is left to tell
	}
}

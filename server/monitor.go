package server

import (
	"fmt"
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/dilidb/dilidb/internal/engine/activity"
)

// Monitor returns a handler that serves Prometheus metrics at /metrics and a
// health check at /health. It asks for no password.
func (s *Server) Monitor() http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(
		collectors.NewGoCollector(),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
		s.errors, collector{s},
	)
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	mux.HandleFunc("GET /health", s.health)
	return mux
}

func (s *Server) health(w http.ResponseWriter, _ *http.Request) {
	if s.isClosed() {
		http.Error(w, "shutting down", http.StatusServiceUnavailable)
		return
	}
	if err := s.db.Err(); err != nil {
		http.Error(w, err.Error(), http.StatusServiceUnavailable)
		return
	}
	fmt.Fprintln(w, "ok")
}

func newErrorCounter() *prometheus.CounterVec {
	return prometheus.NewCounterVec(prometheus.CounterOpts{Name: "dilidb_errors_total", Help: "Errors sent to clients."}, []string{"sqlstate"})
}

// collector reads the figures when it is scraped, so that statements write to nothing shared.
type collector struct{ *Server }

// Describe describes nothing, since the series come and go with tables and subscriptions.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(out chan<- prometheus.Metric) {
	gauge := func(name, help string, n float64, labels prometheus.Labels) {
		out <- prometheus.MustNewConstMetric(prometheus.NewDesc("dilidb_"+name, help, nil, labels), prometheus.GaugeValue, n)
	}
	stats := c.db.Stats()
	out <- histogram(stats.Latency)
	for state, n := range stats.Sessions {
		gauge("connections", "Sessions, by their state in pg_stat_activity.", float64(n), prometheus.Labels{"state": string(state)})
	}
	gauge("connections_limit", "The limit on sessions.", float64(c.config.MaxConnections), nil)
	gauge("memory_limit_bytes", "The limit on memory.", float64(c.config.MaxMemory), nil)
	gauge("log_bytes", "The size of the log since the last checkpoint.", float64(stats.LogBytes), nil)
	gauge("checkpoint_bytes", "The size of the last checkpoint.", float64(stats.CheckpointBytes), nil)
	for _, t := range stats.Tables {
		table := prometheus.Labels{"table": t.Name}
		gauge("table_rows", "A table's rows, with those that await vacuum.", float64(t.Heap.Rows()), table)
		gauge("table_bytes", "The memory of a table, without its indexes.", float64(t.Heap.Bytes()), table)
	}
	for _, sub := range c.db.Subscriptions() {
		gauge("subscription_state", "1 for the state that a subscription is in.", 1, prometheus.Labels{"subscription": sub.Name, "state": sub.State})
		gauge("subscription_lag_seconds", "How far a subscription is behind its publisher.", sub.Lag.Seconds(), prometheus.Labels{"subscription": sub.Name})
	}
}

func histogram(l activity.Latency) prometheus.Metric {
	count, buckets := uint64(0), map[float64]uint64{}
	for i, n := range l.Counts {
		count += n
		if i < len(activity.LatencyBounds) {
			buckets[activity.LatencyBounds[i].Seconds()] = count
		}
	}
	desc := prometheus.NewDesc("dilidb_statement_seconds", "The time that statements took.", nil, nil)
	return prometheus.MustNewConstHistogram(desc, count, l.Total.Seconds(), buckets)
}

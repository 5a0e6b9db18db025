package main

import (
	"net"
	"net/http"
	"net/http/pprof"
	"sync/atomic"
	"time"

	"github.com/dilidb/dilidb/internal/engine/access"
	"github.com/dilidb/dilidb/server"
)

// monitor is the HTTP server of --metrics. It answers during recovery too.
type monitor struct {
	http    http.Server
	handler atomic.Pointer[http.Handler] // nil until the database is open
}

func startMonitor(l net.Listener) *monitor {
	m := new(monitor)
	mux := http.NewServeMux()
	mux.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
		if h := m.handler.Load(); h != nil {
			(*h).ServeHTTP(w, r)
		} else {
			http.Error(w, "starting", http.StatusServiceUnavailable)
		}
	})
	for path, profile := range map[string]http.HandlerFunc{"": pprof.Index, "profile": pprof.Profile, "symbol": pprof.Symbol, "trace": pprof.Trace} {
		mux.Handle("/debug/pprof/"+path, localOnly(profile))
	}
	m.http = http.Server{Handler: mux, ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute}
	go m.http.Serve(l) //nolint:errcheck // it ends only with Close
	return m
}

// localOnly is for profiles, which cost the server time, and tell much about it.
func localOnly(h http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if access.Local("tcp", r.RemoteAddr) {
			h(w, r)
		} else {
			http.Error(w, "profiles are served to loopback clients only", http.StatusForbidden)
		}
	}
}

func (m *monitor) watch(srv *server.Server) { m.handler.Store(new(srv.Monitor())) }

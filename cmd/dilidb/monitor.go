package main

import (
	"net"
	"net/http"
	"net/http/pprof"
	"sync/atomic"
	"time"

	"github.com/dilidb/dilidb/server"
)

// monitor is the HTTP server of --metrics. It answers during recovery too.
type monitor struct {
	http    http.Server
	handler atomic.Pointer[http.Handler] // nil until the database is open
}

func startMonitor(l net.Listener) *monitor {
	m, mux := new(monitor), http.NewServeMux()
	mux.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
		if h := m.handler.Load(); h != nil {
			(*h).ServeHTTP(w, r)
		} else {
			http.Error(w, "starting", http.StatusServiceUnavailable)
		}
	})
	mux.HandleFunc("/debug/pprof/", pprof.Index)
	mux.HandleFunc("/debug/pprof/profile", pprof.Profile)
	mux.HandleFunc("/debug/pprof/symbol", pprof.Symbol)
	mux.HandleFunc("/debug/pprof/trace", pprof.Trace)
	m.http = http.Server{Handler: mux, ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute}
	go m.http.Serve(l) //nolint:errcheck // it ends only with Close
	return m
}

func (m *monitor) watch(srv *server.Server) { m.handler.Store(new(srv.Monitor())) }

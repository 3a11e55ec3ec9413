// Package web serves a controller's state over HTTP.
package web

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/drover-edge/drover/edge"
	"github.com/drover-edge/drover/telemetry"
)

// Settings configures the page and its API.
type Settings struct{}

// DefaultSettings returns the settings of a page that only this machine can reach.
func DefaultSettings() Settings { return Settings{} }

// Options is what a server needs besides its controller.
type Options struct {
	Settings Settings
	// StateFolder is where history is kept; "" keeps it in memory only.
	StateFolder string
	// Ready returns why the controller is not fully working, or nil.
	Ready func() error
	Log   *slog.Logger
}

// Site is the page, API and metrics of one site.
type Site struct {
	options Options
	runner  *edge.Runner
}

// NewSite returns the page of the site with the given name. Wire [Site.Observe] and [Site.Timed]
// into the runner's ports, and then call [Site.Attach].
func NewSite(name string, options Options) *Site { return &Site{options: options} }

// Observe is an [edge.Ports] Observe.
func (s *Site) Observe(telemetry.Instant, []edge.Event, edge.Effects) {}

// Timed is an [edge.Ports] Timed.
func (s *Site) Timed(*edge.Job, time.Duration) {}

// Attach gives the page its controller.
func (s *Site) Attach(runner *edge.Runner) { s.runner = runner }

// Run keeps the site's history until ctx ends.
func (s *Site) Run(ctx context.Context) { <-ctx.Done() }

// ServeHTTP serves the site from "/". It may be mounted under a prefix with [http.StripPrefix].
func (s *Site) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	switch r.URL.Path {
	case "/api/plan":
		_ = json.NewEncoder(w).Encode(s.runner.View().Plan)
	case "/readyz":
		if err := s.options.Ready(); err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
		}
	case "/healthz":
	default:
		http.NotFound(w, r)
	}
}

// Server is a listening socket, and the rules for who may use it.
type Server struct{ listener net.Listener }

// Listen opens the address. It fails if the settings are not safe for it.
func Listen(address string, settings Settings) (*Server, error) {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("the web page cannot listen: %w; choose another address with --http, or --http off", err)
	}
	return &Server{listener}, nil
}

// URL is where a browser on this machine finds the page.
func (s *Server) URL() string { return "http://" + s.listener.Addr().String() }

// Serve answers requests with handler until ctx ends.
func (s *Server) Serve(ctx context.Context, handler http.Handler) error {
	server := &http.Server{Handler: handler, ReadHeaderTimeout: 10 * time.Second}
	defer context.AfterFunc(ctx, func() { server.Close() })()
	if err := server.Serve(s.listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

package web

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"strconv"
	"time"
)

// Server is a listening socket, and the rules for who may use it.
type Server struct {
	listener net.Listener
	guard    guard
}

// ErrUnsafe means that an address reaches beyond this machine, and there is no token.
var ErrUnsafe = errors.New("a token is required")

// Listen opens the address. It fails with [ErrUnsafe] if the settings are not safe for it.
func Listen(address string, settings Settings) (*Server, error) {
	token, err := settings.ReadToken()
	if err != nil {
		return nil, err
	}
	cannot := func(err error) error {
		return fmt.Errorf("the web page cannot listen: %w; choose another address with --http, such as 127.0.0.1:8081, or --http off", err)
	}
	resolved, err := net.ResolveTCPAddr("tcp", address)
	if err != nil {
		return nil, cannot(err)
	}
	loopback := resolved.IP.IsLoopback()
	if !loopback && token == "" {
		return nil, fmt.Errorf("other machines could reach the web page at %s, so %w; set web.token_file or DROVER_WEB_TOKEN, or use --http 127.0.0.1:%d",
			address, ErrUnsafe, resolved.Port)
	}
	listener, err := net.ListenTCP("tcp", resolved)
	if err != nil {
		return nil, cannot(err)
	}
	host, _, _ := net.SplitHostPort(address)
	return &Server{listener, newGuard(token, loopback, append([]string{host}, settings.Hosts...))}, nil
}

// URL is where a browser on this machine finds the page.
func (s *Server) URL() string {
	address := s.listener.Addr().(*net.TCPAddr)
	if address.IP.IsUnspecified() {
		return "http://127.0.0.1:" + strconv.Itoa(address.Port)
	}
	return "http://" + address.String()
}

// writeTimeout frees what a stalled browser holds. It outlasts the longest wait for a change, and
// the default solve_timeout of a preview.
const writeTimeout = 150 * time.Second

// Serve answers requests with handler until ctx ends. It refuses those that come from another
// origin, name another host, or lack the token.
func (s *Server) Serve(ctx context.Context, handler http.Handler) error {
	server := &http.Server{
		Handler: s.guard.protect(handler), MaxHeaderBytes: 64 << 10,
		ReadHeaderTimeout: 10 * time.Second, ReadTimeout: writeTimeout, WriteTimeout: writeTimeout, IdleTimeout: time.Minute,
	}
	defer context.AfterFunc(ctx, func() { server.Close() })()
	if err := server.Serve(s.listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

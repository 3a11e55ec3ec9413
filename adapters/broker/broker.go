// Package broker is the embedded MQTT broker: nats-server with only its MQTT listener open.
package broker

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"strconv"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

// Settings configures the embedded broker.
type Settings struct {
	// Listen is a host and port; port 0 picks a free one.
	Listen string `mapstructure:"listen"`
}

// DefaultSettings listens on MQTT's usual port, for this machine only.
func DefaultSettings() Settings { return Settings{Listen: "127.0.0.1:1883"} }

// ErrPortTaken means that another program listens where the broker should.
var ErrPortTaken = errors.New("the port is taken")

// Broker is a running broker.
type Broker struct {
	server  *server.Server
	address string
}

// Start starts a broker that keeps sessions and retained messages in dir, and waits until it listens.
func Start(settings Settings, dir string, log *slog.Logger) (*Broker, error) {
	// Trying the port first gives a clear error, and turns port 0 into a real one.
	trial, err := net.Listen("tcp", settings.Listen)
	if err != nil {
		return nil, fmt.Errorf("the embedded broker cannot listen: %w: %w. If that is a broker, use it with --broker mqtt://%s; else set embedded.listen",
			ErrPortTaken, err, settings.Listen)
	}
	address := trial.Addr().(*net.TCPAddr)
	trial.Close()
	if !address.IP.IsLoopback() {
		return nil, errors.New("embedded.listen: the embedded broker has no login, so it listens only on loopback; use 127.0.0.1")
	}
	embedded, err := server.NewServer(&server.Options{
		ServerName: "drover", DontListen: true, NoSigs: true, JetStream: true, StoreDir: dir,
		MQTT: server.MQTTOpts{Host: address.IP.String(), Port: address.Port},
	})
	if err != nil {
		return nil, fmt.Errorf("start the embedded broker: %w", err)
	}
	embedded.SetLogger(serverLog{log}, false, false)
	embedded.Start()
	if !embedded.ReadyForConnections(30 * time.Second) {
		embedded.Shutdown()
		return nil, fmt.Errorf("the embedded broker did not start; check that %s can be written", dir)
	}
	return &Broker{embedded, net.JoinHostPort(address.IP.String(), strconv.Itoa(address.Port))}, nil
}

// URL is where clients on this machine connect.
func (b *Broker) URL() string { return "mqtt://" + b.address }

// Stop disconnects all clients and waits until the broker's files are closed.
func (b *Broker) Stop() {
	b.server.Shutdown()
	b.server.WaitForShutdown()
}

// serverLog passes on the server's errors, and keeps its chatter for debugging.
type serverLog struct{ log *slog.Logger }

func (l serverLog) Noticef(format string, args ...any) { l.Debugf(format, args...) }
func (l serverLog) Warnf(format string, args ...any)   { l.Debugf(format, args...) }
func (l serverLog) Tracef(string, ...any)              {}
func (l serverLog) Fatalf(format string, args ...any)  { l.Errorf(format, args...) }
func (l serverLog) Debugf(format string, args ...any) {
	l.log.Debug("embedded broker: " + fmt.Sprintf(format, args...))
}

func (l serverLog) Errorf(format string, args ...any) {
	l.log.Warn("embedded broker: " + fmt.Sprintf(format, args...))
}

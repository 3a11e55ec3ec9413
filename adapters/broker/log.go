package broker

import (
	"fmt"
	"log/slog"
	"time"

	"golang.org/x/time/rate"
)

// serverLog passes on the server's errors, and keeps its chatter for debugging.
type serverLog struct {
	log *slog.Logger
	// allowance keeps a device with a wrong password or topic from filling the journal.
	allowance *rate.Limiter
}

func newServerLog(log *slog.Logger) *serverLog {
	const burst = 10
	return &serverLog{log, rate.NewLimiter(rate.Every(time.Minute), burst)}
}

func (l *serverLog) Noticef(format string, args ...any) { l.Debugf(format, args...) }
func (l *serverLog) Warnf(format string, args ...any)   { l.Debugf(format, args...) }
func (l *serverLog) Tracef(string, ...any)              {}
func (l *serverLog) Fatalf(format string, args ...any)  { l.Errorf(format, args...) }

func (l *serverLog) Debugf(format string, args ...any) {
	l.log.Debug("embedded broker: " + fmt.Sprintf(format, args...))
}

func (l *serverLog) Errorf(format string, args ...any) {
	if l.allowance.Allow() {
		l.log.Warn(fmt.Sprintf("embedded broker: %.500s", fmt.Sprintf(format, args...)))
	} else {
		l.Debugf(format, args...)
	}
}

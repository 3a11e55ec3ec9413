package solver

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"runtime"
	"strings"
	"time"

	"github.com/drover-edge/drover/planner/milp"
)

// run runs a program in dir until it or ctx ends, and returns the end of what it printed.
func run(ctx context.Context, dir, path string, arguments []string) (*tail, error) {
	said := &tail{}
	command := exec.CommandContext(ctx, path, arguments...)
	command.Dir, command.Stdout, command.Stderr = dir, said, said
	command.WaitDelay = time.Second // for a child that holds the output open
	confine(command)
	// Linux ties the program's life to the thread that started it.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()

	switch err := command.Run(); {
	case err == nil || errors.Is(err, exec.ErrWaitDelay):
		return said, nil
	case errors.Is(ctx.Err(), context.DeadlineExceeded):
		return nil, fmt.Errorf("%w: it overran and was killed (%w)", milp.ErrNoSolution, ctx.Err())
	case ctx.Err() != nil:
		return nil, fmt.Errorf("%w: it was stopped (%w)", milp.ErrNoSolution, ctx.Err())
	case command.Process == nil:
		return nil, fmt.Errorf("cannot start it: %w", err)
	default:
		return nil, fmt.Errorf("it crashed: %w%s", err, said)
	}
}

// tail keeps the end of a program's output, which is where it says what went wrong.
type tail struct{ text []byte }

func (t *tail) Write(p []byte) (int, error) {
	const keep = 240
	t.text = append(t.text, p[max(len(p)-keep, 0):]...)
	t.text = t.text[max(len(t.text)-keep, 0):]
	return len(p), nil
}

// String returns the output as the end of a one-line error message.
func (t *tail) String() string {
	words := strings.Fields(string(t.text))
	if len(words) == 0 {
		return ""
	}
	return fmt.Sprintf("; its last output was %q", strings.Join(words, " "))
}

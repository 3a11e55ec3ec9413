package disk

import (
	"errors"
	"fmt"
	"os"
	"syscall"
	"time"

	"github.com/drover-edge/drover/telemetry"
)

// ErrInUse means that another process keeps the same site's state in the same folder.
var ErrInUse = errors.New("another Drover is using this state")

// lockPatience lets a process that was just killed finish dying.
const lockPatience = 2 * time.Second

// Lock claims a site's files in dir until unlock is called or the process ends, however it ends.
// Different sites may share a folder. Its only error is [ErrInUse]: a folder that cannot be written
// needs no guarding, and is reported by the first save.
func Lock(dir, site string) (unlock func(), err error) {
	folder := osFolder(dir)
	_ = folder.create()
	file, err := os.OpenFile(folder.path(telemetry.EscapeID(site)+lockFile), os.O_RDONLY|os.O_CREATE, 0o600)
	if err != nil {
		return func() {}, nil
	}
	deadline := time.Now().Add(lockPatience)
	for errors.Is(syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB), syscall.EWOULDBLOCK) {
		if time.Now().After(deadline) {
			file.Close()
			return nil, fmt.Errorf("site %s in %s: %w; stop it, or name another folder with --state", site, dir, ErrInUse)
		}
		time.Sleep(lockPatience / 40)
	}
	return func() { file.Close() }, nil
}

package disk

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

// folder is all that a store asks of a file system, so that tests can cut its power.
type folder interface {
	names() []string
	read(name string) ([]byte, error)
	// write makes a file's contents last. Its name, like a rename, lasts only after sync.
	write(name string, data []byte) error
	rename(from, to string) error
	sync() error
}

// osFolder is the path of a real folder.
type osFolder string

func (f osFolder) path(name string) string { return filepath.Join(string(f), name) }

func (f osFolder) names() (names []string) {
	entries, _ := os.ReadDir(string(f)) // reading the state itself reports any trouble
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

func (f osFolder) read(name string) ([]byte, error) { return os.ReadFile(f.path(name)) }

func (f osFolder) rename(from, to string) error { return os.Rename(f.path(from), f.path(to)) }

func (f osFolder) write(name string, data []byte) error {
	if err := f.create(); err != nil {
		return err
	}
	file, err := os.OpenFile(f.path(name), os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	return cmp.Or(err, file.Sync(), file.Close())
}

func (f osFolder) sync() error {
	dir, err := os.Open(string(f))
	if err != nil {
		return err
	}
	defer dir.Close()
	// Some network and FUSE file systems cannot sync a folder, and have nothing better to offer.
	if err := dir.Sync(); !errors.Is(err, syscall.EINVAL) && !errors.Is(err, errors.ErrUnsupported) {
		return err
	}
	return nil
}

// create makes the folder and any missing parents, and makes each of them last.
func (f osFolder) create() error {
	_, err := os.Stat(string(f))
	parent := osFolder(filepath.Dir(filepath.Clean(string(f))))
	if !errors.Is(err, fs.ErrNotExist) || parent == f {
		return err
	}
	if err := parent.create(); err != nil {
		return err
	}
	if err := os.Mkdir(string(f), 0o700); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	return parent.sync()
}

func isAbsent(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR)
}

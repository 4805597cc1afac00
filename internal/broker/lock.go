package broker

import (
	"errors"
	"os"
	"path/filepath"
	"syscall"
)

// ErrLocked means that a running process holds the lock.
var ErrLocked = errors.New("in use by another process")

// Lock opens a file for this process alone, and creates it and its directory if
// need be. Closing the file frees the lock, and so does any end of the process.
func Lock(path string) (*os.File, error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return nil, err
	}
	f, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return nil, err
	}
	if err := syscall.Flock(int(f.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); err != nil {
		_ = f.Close()
		if errors.Is(err, syscall.EWOULDBLOCK) {
			return nil, ErrLocked
		}
		return nil, &os.PathError{Op: "lock", Path: path, Err: err}
	}
	return f, nil
}

package cluster

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"strings"

	"github.com/isigw/isigw/internal/broker"
)

const (
	identityVersion = 1
	maxIdentities   = 64 // gateways that share a state directory
	maxPredecessors = 16
)

// identity names this run of a gateway, and the runs before it that are known to have ended.
type identity struct {
	id           string
	predecessors []string
	lock         *os.File // nil without a state directory
}

// identityFile is what a state directory remembers.
type identityFile struct {
	Version int      `json:"version"`
	Host    string   `json:"host"` // a copy on another host proves nothing
	Runs    []string `json:"runs"` // newest last
}

// newIdentity locks the first free identity file in dir. Getting the lock
// proves that the runs which the file names have ended.
func newIdentity(dir string, log *slog.Logger) (*identity, error) {
	host, err := os.Hostname()
	if err != nil {
		return nil, err
	}
	me := &identity{id: fmt.Sprintf("%s/%d/%s", host, os.Getpid(), strings.ToLower(rand.Text()[:10]))}
	if dir == "" {
		return me, nil
	}
	for n := range maxIdentities {
		me.lock, err = broker.Lock(filepath.Join(dir, fmt.Sprintf("gateway-%d.json", n)))
		if !errors.Is(err, broker.ErrLocked) {
			break
		}
	}
	if err != nil {
		return nil, fmt.Errorf("state directory %s: %w", dir, err)
	}
	var old identityFile
	if json.NewDecoder(io.LimitReader(me.lock, 64<<10)).Decode(&old) == nil && old.Version == identityVersion && old.Host == host {
		me.predecessors = old.Runs[max(len(old.Runs)-maxPredecessors, 0):]
	}
	if err := me.save(host); err != nil {
		log.Warn("cannot note this gateway's identity; after a crash it will wait for its leases", "error", err)
	}
	return me, nil
}

// save overwrites the file in place, since a rename would leave the lock behind.
func (me *identity) save(host string) error {
	data, err := json.Marshal(identityFile{Version: identityVersion, Host: host, Runs: append(me.predecessors, me.id)})
	if err != nil {
		return err
	}
	if _, err := me.lock.WriteAt(data, 0); err != nil {
		return err
	}
	return errors.Join(me.lock.Truncate(int64(len(data))), me.lock.Sync())
}

func (me *identity) close() {
	if me.lock != nil {
		_ = me.lock.Close() // save has synced it
	}
}

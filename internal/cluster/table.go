package cluster

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/isigw/isigw/internal/broker"
)

const (
	tableKey     = "table"
	tableVersion = 1
)

// table is every lease of a network. It is one value, changed only by
// compare-and-set, so a takeover and a renewal cannot both succeed.
type table struct {
	Version  int               `json:"version"`
	Gateways map[string]member `json:"gateways"`
}

// member is a gateway's row. Only that gateway writes it; others may remove it.
type member struct {
	Renewal uint64   `json:"renewal"`         // counts up
	Peers   []string `json:"peers,omitempty"` // whose leases it holds
	Knows   []string `json:"knows,omitempty"` // the other gateways, as of this renewal
}

// holders maps each leased peer to its gateway.
func (t table) holders() map[string]string {
	holders := map[string]string{}
	for id, m := range t.Gateways {
		for _, peer := range m.Peers {
			holders[peer] = id
		}
	}
	return holders
}

// knowsAny reports whether m knows one of the given gateways.
func (m member) knowsAny(ids ...string) bool {
	return slices.ContainsFunc(ids, func(id string) bool { return slices.Contains(m.Knows, id) })
}

// readTable returns the table and its revision. If there is none, the revision is 0.
func readTable(ctx context.Context, kv jetstream.KeyValue) (table, uint64, error) {
	t := table{Version: tableVersion, Gateways: map[string]member{}}
	entry, err := kv.Get(ctx, tableKey)
	if errors.Is(err, jetstream.ErrKeyNotFound) {
		return t, 0, nil
	}
	if err != nil {
		return t, 0, err
	}
	if err := json.Unmarshal(entry.Value(), &t); err != nil {
		return t, 0, broker.Permanent(fmt.Errorf("key %s of bucket %s: %w", tableKey, kv.Bucket(), err))
	}
	if t.Version != tableVersion || t.Gateways == nil {
		return t, 0, broker.Permanent(fmt.Errorf("key %s of bucket %s is not a table of version %d", tableKey, kv.Bucket(), tableVersion))
	}
	return t, entry.Revision(), nil
}

// writeTable replaces the given revision of the table.
func writeTable(ctx context.Context, kv jetstream.KeyValue, t table, revision uint64) error {
	data, err := json.Marshal(t)
	if err != nil {
		return err
	}
	if revision == 0 {
		_, err = kv.Create(ctx, tableKey, data)
	} else {
		_, err = kv.Update(ctx, tableKey, data, revision)
	}
	return err
}

// conflict reports whether a write failed because another came first.
func conflict(err error) bool {
	const inFlight jetstream.ErrorCode = 10164 // on a cluster: the other is still being replicated
	api, ok := errors.AsType[*jetstream.APIError](err)
	return ok && (api.ErrorCode == jetstream.JSErrCodeStreamWrongLastSequence || api.ErrorCode == inFlight)
}

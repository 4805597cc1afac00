package gateway

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"time"

	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/link/peerlink"
)

// Reload puts a new configuration in force. A peer whose link is unchanged keeps
// its association and its calls. After an error the old configuration holds.
func (g *Gateway) Reload(ctx context.Context, next *config.Config) error {
	g.changing.Lock()
	defer g.changing.Unlock()
	if g.stopping.Load() {
		return errors.New("the gateway is stopping")
	}
	old := g.current.Load().config
	if err := config.Reloadable(old, next); err != nil {
		return err
	}
	if err := g.apply(ctx, next); err != nil {
		return errors.Join(err, g.apply(ctx, old))
	}
	return nil
}

// apply stops the peers that cfg has dropped or given another link, starts its
// new ones, and only then changes the settings of the rest.
func (g *Gateway) apply(ctx context.Context, cfg *config.Config) error {
	leaving := maps.Clone(g.current.Load().slots)
	slots := make(map[string]*slot, len(cfg.Peers))
	var fresh []*slot
	for _, p := range cfg.Peers {
		if s := leaving[p.Name]; s != nil && sameLink(*s.config.Load(), p) {
			slots[p.Name] = s
			delete(leaving, p.Name)
			continue
		}
		slots[p.Name] = newSlot(g, p)
		fresh = append(fresh, slots[p.Name])
		if old := leaving[p.Name]; old != nil {
			slots[p.Name].drained.Store(old.drained.Load())
		}
	}

	stopSlots(leaving)
	g.arrange(cfg, slots)
	for _, s := range fresh {
		s.start()
	}
	patience, cancel := context.WithTimeout(ctx, openPatience)
	defer cancel()
	for _, s := range fresh {
		if err := s.opened(patience); err != nil {
			return fmt.Errorf("peer %s: %w", s.name, err)
		}
	}
	for _, p := range cfg.Peers {
		slots[p.Name].configure(p)
	}
	return nil
}

// openPatience is how long a start or a reload waits to learn whether a link can be opened.
const openPatience = 10 * time.Second

// sameLink reports whether a peer can change from a to b with its association up.
func sameLink(a, b config.Peer) bool {
	return a.MNI == b.MNI && reflect.DeepEqual(a.Link, b.Link) && reflect.DeepEqual(peerlink.Settings(a), peerlink.Settings(b))
}

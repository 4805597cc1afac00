// Package peerlink turns a peer's configuration into the settings of its link, so
// that the gateway and the scenario player meet a peer in the same way.
package peerlink

import (
	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/link"
)

// Settings leaves out what has to be read from files.
func Settings(p config.Peer) link.Config {
	return link.Config{
		Transport: link.Transport(p.Transport), Listen: p.Role == "listen", Local: p.Local, Remote: p.Remote,
		SCTPPort: p.SCTPPort, PPID: p.PPID, Heartbeat: p.Heartbeat.Std(), SACKDelay: p.Timers.SACKDelay.Std(),
		RTOMin: p.Timers.RTOMin.Std(), RTOMax: p.Timers.RTOMax.Std(), RTOInitial: p.Timers.RTOInitial.Std(),
	}
}

// Load returns the [Settings], with the certificate and the pins that DTLS needs.
func Load(p config.Peer) (link.Config, error) {
	settings := Settings(p)
	if settings.Transport == link.DTLS {
		certificate, pins, err := p.DTLS.Load()
		if err != nil {
			return link.Config{}, err
		}
		settings.Certificate, settings.Pins = &certificate, pins
	}
	return settings, nil
}

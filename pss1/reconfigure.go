package pss1

// Reconfigure puts cfg in force without touching any connection. A timer that is
// running keeps its length, and a call keeps its channel, even one beyond the new
// Trunks.
func (m *Machine[T]) Reconfigure(cfg Config) error {
	cfg.fillDefaults()
	if err := cfg.validate(); err != nil {
		return err
	}
	m.cfg = cfg
	m.local.Digits, m.remote.Digits = []byte(cfg.Local), []byte(cfg.Remote)
	for id, d := range cfg.Timers.byID() {
		m.clock.durations[id] = *d
	}
	for len(m.holders) <= cfg.Trunks {
		m.holders = append(m.holders, nil)
	}
	m.channels = newPool(cfg.Trunks)
	for n := 1; n <= cfg.Trunks; n++ {
		if m.holders[n] != nil || m.restarting && n == m.restartChannel {
			m.channels.remove(n)
		}
	}
	return nil
}

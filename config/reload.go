package config

import (
	"fmt"
	"strings"
)

// Reloadable returns nil if a gateway that runs with old can change to next
// without a restart, and otherwise names the settings that stand in the way.
// Only peers, home and log.level can change.
func Reloadable(old, next *Config) error {
	var fixed []string
	was := old.settings()
	for i, now := range next.settings() {
		if now != was[i] && now.Path != "log.level" {
			fixed = append(fixed, now.Path)
		}
	}
	if len(fixed) > 0 {
		return fmt.Errorf("%s cannot change without a restart", strings.Join(fixed, ", "))
	}
	return nil
}

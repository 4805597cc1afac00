package config

import (
	"encoding/json"

	"github.com/isigw/isigw/internal/yamlnode"
)

// JSON returns c with every default filled in. It names the sources of secrets,
// and holds none.
func (c *Config) JSON() ([]byte, error) {
	data, err := json.MarshalIndent(c, "", "  ")
	return append(data, '\n'), err
}

// YAML returns what JSON does, as a file that loads to c again.
func (c *Config) YAML() ([]byte, error) { return yamlnode.Marshal(c) }

package config

import (
	_ "embed" // for the template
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

//go:embed template.yaml
var template string

// Template returns a commented file to start from. It runs as it is.
func Template() []byte { return []byte(template) }

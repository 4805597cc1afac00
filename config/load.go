package config

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/isigw/isigw/internal/textfile"
	"github.com/isigw/isigw/internal/yamlnode"
	"github.com/isigw/isigw/tetra"
)

// Load reads the file at path, and checks it and the files that it names. The
// error lists every fault, one a line.
//
// A setting outside peers and home can be replaced by a variable such as
// ISIGW_LOG_LEVEL, and that by an override such as "log.level=debug".
func Load(path string, overrides ...string) (*Config, error) {
	text, err := textfile.ReadFile(path)
	if err != nil {
		return nil, err
	}
	root, err := yamlnode.Parse(path, text)
	if err != nil {
		return nil, err
	}
	if err := layer(root, overrides); err != nil {
		return nil, err
	}
	c := read(root, filepath.Dir(path))
	c.checkFiles(root)
	if err := root.Err(); err != nil {
		return nil, err
	}
	return c, nil
}

// Parse is [Load] for a file that is already in memory. It consults neither the
// environment nor any other file.
func Parse(name string, data []byte) (*Config, error) {
	root, err := yamlnode.Parse(name, data)
	if err != nil {
		return nil, err
	}
	c := read(root, filepath.Dir(name))
	if err := root.Err(); err != nil {
		return nil, err
	}
	return c, nil
}

// read makes what it can of a file in dir, and leaves the faults with root.
func read(root *yamlnode.Node, dir string) *Config {
	// As in Compose files, keys that start with "x-" are there to hold anchors.
	root.Children = slices.DeleteFunc(root.Children, func(n *yamlnode.Node) bool {
		return strings.HasPrefix(strings.ToLower(n.Key), "x-")
	})
	var ours tetra.MNI
	root.Get("swmi").Get("mni").Decode(&ours)

	c := Default()
	root.Decode(c, yamlnode.Start(DefaultPeer), yamlnode.Text(parseAddress), yamlnode.Text(identityIn(ours)))
	c.check(root)
	for _, p := range c.paths(root) {
		p.resolve(dir)
	}
	return c
}

// settings returns the scalars outside peers and home.
func (c *Config) settings() []yamlnode.Leaf {
	return slices.DeleteFunc(yamlnode.Leaves(*c), func(l yamlnode.Leaf) bool { return strings.HasPrefix(l.Path, "home.") })
}

// layer puts the environment's settings over the file's, and overrides over both.
func layer(root *yamlnode.Node, overrides []string) error {
	var keys []string
	for _, setting := range Default().settings() {
		keys = append(keys, setting.Path)
	}
	variables := map[string]string{}
	for _, key := range keys {
		if value := os.Getenv(variable(key)); value != "" {
			variables[key] = value
		}
	}
	replace(root, variables, variable)

	flags := map[string]string{}
	for _, override := range overrides {
		key, value, ok := strings.Cut(override, "=")
		key = strings.ToLower(strings.TrimSpace(key))
		if !slices.Contains(keys, key) {
			return fmt.Errorf("%s: %q is not a setting outside peers and home%s", commandLine, key, yamlnode.Suggest(key, keys))
		}
		if !ok {
			return fmt.Errorf("%s: %s needs a value, as in %[2]s=VALUE", commandLine, key)
		}
		flags[key] = value
	}
	replace(root, flags, func(string) string { return commandLine })
	return nil
}

const commandLine = "command line"

func variable(key string) string {
	return "ISIGW_" + strings.ToUpper(strings.ReplaceAll(key, ".", "_"))
}

// alternatives are pairs of settings of which only one may be given.
var alternatives = [][2]string{
	{"bus.listen", "bus.url"},
	{"bus.token_file", "bus.token_env"},
	{"admin.token_file", "admin.token_env"},
}

// replace applies one layer. A setting also displaces its alternative from the
// layers below.
func replace(root *yamlnode.Node, values map[string]string, origin func(key string) string) {
	for _, pair := range alternatives {
		for i, key := range pair {
			if _, ok := values[key]; ok {
				section, other, _ := strings.Cut(pair[1-i], ".")
				root.Get(section).Delete(other)
			}
		}
	}
	for key, value := range values {
		root.Set(key, value, origin(key))
	}
}

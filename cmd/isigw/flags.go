package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"strings"

	"github.com/nats-io/nats.go"
	"github.com/spf13/cobra"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/daemon"
	"github.com/isigw/isigw/internal/textfile"
	"github.com/isigw/isigw/internal/yamlnode"
	"github.com/isigw/isigw/interop/dissect"
)

const defaultConfigFile = "isigw.yaml"

// configFlags name a configuration, and what overrides it.
type configFlags struct {
	path string
	set  []string
}

func (f *configFlags) add(cmd *cobra.Command) {
	cmd.PersistentFlags().StringVarP(&f.path, "config", "c", defaultConfigFile, "the configuration `FILE`")
	cmd.PersistentFlags().StringArrayVar(&f.set, "set", nil, "override a setting with `KEY=VALUE`, such as log.level=debug")
	_ = cmd.MarkPersistentFlagFilename("config", "yaml", "yml") // the flag exists
}

func (f *configFlags) load() (*config.Config, error) {
	cfg, err := config.Load(f.path, f.set...)
	if f.absent() {
		return nil, fmt.Errorf(`there is no %s here: name a file with -c, or write one with "isigw init"`, f.path)
	}
	if err == nil {
		err = checkAllowed(f.path, cfg)
	}
	return cfg, err
}

// checkAllowed finds a misspelt type in an allow list, which would block what it
// was meant to pass. Package config knows the protocols, but not their PDUs.
func checkAllowed(path string, cfg *config.Config) error {
	var errs []error
	for i, p := range cfg.Peers {
		for _, entry := range p.Allow {
			if strings.Contains(entry, ".") && anf.New(entry) == nil {
				errs = append(errs, fmt.Errorf("%s: peers[%d].allow: unknown PDU type %q%s", path, i, entry, yamlnode.Suggest(entry, anf.Types())))
			}
		}
	}
	return errors.Join(errs...)
}

// absent reports whether no file was named, and the default one is not there.
func (f *configFlags) absent() bool {
	_, err := os.Stat(f.path)
	return f.path == defaultConfigFile && errors.Is(err, fs.ErrNotExist)
}

// flagsOnly refuses arguments, which are most often a configuration without its -c.
func flagsOnly(cmd *cobra.Command, args []string) error {
	if len(args) > 0 {
		return fmt.Errorf("%s takes no argument such as %q: name a configuration with -c", cmd.CommandPath(), args[0])
	}
	return nil
}

// busFlags find a gateway's bus: by its configuration, by a URL, or else at the
// default address.
type busFlags struct {
	configFlags
	url, prefix string
}

func (f *busFlags) add(cmd *cobra.Command) {
	f.configFlags.add(cmd)
	cmd.PersistentFlags().StringVar(&f.url, "bus", "", "the `URL` of the bus, in place of the configuration's")
	cmd.PersistentFlags().StringVar(&f.prefix, "prefix", "", "the subjects' `PREFIX`, in place of the configuration's")
}

// connect returns a connection, which the caller closes, and the subjects' prefix.
func (f *busFlags) connect(cmd *cobra.Command) (*nats.Conn, bus.Prefix, error) {
	cfg := config.Default()
	if !f.absent() {
		var err error
		if cfg, err = f.load(); err != nil {
			return nil, "", err
		}
	}
	if f.url != "" {
		cfg.Bus.URL = f.url
	}
	if f.prefix != "" {
		cfg.Bus.Prefix = f.prefix
	}
	log, _ := newLogger(cmd, config.Log{Level: "warn"})
	nc, err := daemon.Dial(cfg.Bus, cmd.CommandPath(), log)
	if err != nil {
		return nil, "", fmt.Errorf("%w\nIs the gateway running? Name its configuration with -c, or its bus with --bus", err)
	}
	return nc, bus.Prefix(cfg.Bus.Prefix), nil
}

// use runs f with a client of the bus.
func (f *busFlags) use(cmd *cobra.Command, run func(*bus.Client) error) error {
	nc, prefix, err := f.connect(cmd)
	if err != nil {
		return err
	}
	defer nc.Close()
	return run(bus.NewClient(nc, prefix))
}

// newLogger returns a log on standard error, and its level, which can be changed.
func newLogger(cmd *cobra.Command, cfg config.Log) (*slog.Logger, *slog.LevelVar) {
	level := new(slog.LevelVar)
	_ = level.UnmarshalText([]byte(cfg.Level)) // the configuration has checked it
	options := &slog.HandlerOptions{Level: level}
	if cfg.Format == "json" {
		return slog.New(slog.NewJSONHandler(cmd.ErrOrStderr(), options)), level
	}
	return slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), options)), level
}

// readText returns the text of a file, or for "-" that of standard input.
func readText(cmd *cobra.Command, path string) ([]byte, error) {
	if path == "-" {
		return textfile.Read("standard input", cmd.InOrStdin())
	}
	return textfile.ReadFile(path)
}

// printJSON prints a value with indentation, or on one line.
func printJSON(w io.Writer, v any, indent bool) error {
	data, err := dissect.JSON(v, indent)
	if err == nil {
		_, err = w.Write(data)
	}
	return err
}

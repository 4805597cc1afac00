package main

import (
	"os"
	"os/signal"
	"reflect"
	"slices"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/daemon"
	"github.com/isigw/isigw/internal/swmi"
)

func swmiCommand() *cobra.Command {
	var flags configFlags
	cmd := &cobra.Command{
		Use:     "swmi",
		GroupID: groupRun,
		Short:   "Run the reference SwMI behind a gateway",
		Long: `Run the reference SwMI: a home register, call control and simulated radios, for the
network that the configuration's home section describes. It is a component on the
gateway's bus, and waits for that if it starts first.

SIGTERM or Ctrl-C clears its calls. SIGHUP reads the configuration again, and clears
them only if the home section or the set of peers has changed.`,
		Example: `  isigw run -c examples/north.yaml &
  isigw swmi -c examples/north.yaml`,
		Args: flagsOnly,
		RunE: func(cmd *cobra.Command, _ []string) error {
			hangUp := make(chan os.Signal, 1)
			signal.Notify(hangUp, syscall.SIGHUP)
			defer signal.Stop(hangUp)
			cfg, err := flags.load()
			for cfg != nil && err == nil {
				cfg, err = runSwMI(cmd, &flags, cfg, hangUp)
			}
			return err
		},
	}
	flags.add(cmd)
	return cmd
}

// runSwMI runs until it is stopped, or until it has a new configuration to return.
func runSwMI(cmd *cobra.Command, flags *configFlags, cfg *config.Config, hangUp <-chan os.Signal) (*config.Config, error) {
	ctx := cmd.Context()
	log, _ := newLogger(cmd, cfg.Log)
	nc, err := daemon.Await(cfg.Bus, cmd.CommandPath(), log)
	if err != nil {
		return nil, err
	}
	defer nc.Close()
	s, err := swmi.Start(ctx, nc, cfg, log)
	if err != nil {
		if ctx.Err() != nil {
			err = nil // it was stopped while it waited for the bus
		}
		return nil, err
	}
	defer s.Close()
	log.Info("the SwMI is ready", "mni", cfg.SwMI.MNI, "channels", cfg.Home.Channels)
	for {
		select {
		case <-ctx.Done():
			return nil, nil
		case <-hangUp:
		}
		next, err := flags.load()
		switch {
		case err != nil:
			log.Error("reload refused: the running configuration stays in force", "error", err)
		case sameNetworks(cfg, next):
			log.Info("configuration reloaded: nothing changes for the SwMI")
		default:
			log.Warn("configuration reloaded: the SwMI clears its calls and starts again")
			return next, nil
		}
	}
}

// sameNetworks reports whether two configurations describe the same home and neighbours.
func sameNetworks(a, b *config.Config) bool {
	return a.SwMI == b.SwMI && reflect.DeepEqual(a.Home, b.Home) && slices.EqualFunc(a.Peers, b.Peers, func(a, b config.Peer) bool {
		return a.Name == b.Name && a.MNI == b.MNI && slices.Equal(a.Via, b.Via)
	})
}

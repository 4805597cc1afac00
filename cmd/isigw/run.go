package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/isigw/isigw/internal/daemon"
)

func runCommand() *cobra.Command {
	var flags configFlags
	cmd := &cobra.Command{
		Use:     "run",
		GroupID: groupRun,
		Short:   "Run the gateway",
		Long: `Run the gateway until it is stopped.

SIGTERM or Ctrl-C clears the calls and closes the associations. SIGHUP reads the
configuration again: links that did not change stay up, and a bad file changes nothing.`,
		Example: `  isigw run -c examples/north.yaml
  isigw run -c examples/west.yaml --set log.level=debug`,
		Args: flagsOnly,
		RunE: func(cmd *cobra.Command, _ []string) error { return runGateway(cmd, &flags) },
	}
	flags.add(cmd)
	return cmd
}

func runGateway(cmd *cobra.Command, flags *configFlags) error {
	hangUp := make(chan os.Signal, 1)
	signal.Notify(hangUp, syscall.SIGHUP)
	defer signal.Stop(hangUp)

	cfg, err := flags.load()
	if err != nil {
		return err
	}
	daemon.TuneCollector()
	ctx := cmd.Context()
	log, level := newLogger(cmd, cfg.Log)
	d, err := daemon.Start(ctx, cfg, daemon.Options{Log: log, Version: release()})
	if err != nil && ctx.Err() != nil {
		return nil // it was stopped while it waited for the bus
	} else if err != nil {
		return err
	}
	for {
		select {
		case <-ctx.Done():
			return d.Stop(context.WithoutCancel(ctx))
		case <-hangUp:
		}
		if cfg, err = flags.load(); err == nil {
			err = d.Reload(ctx, cfg)
		}
		if err != nil {
			log.Error("reload refused: the running configuration stays in force", "error", err)
			continue
		}
		_ = level.UnmarshalText([]byte(cfg.Log.Level)) // the configuration has checked it
		log.Info("configuration reloaded", "peers", len(cfg.Peers))
	}
}

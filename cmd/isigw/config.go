package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"github.com/isigw/isigw/config"
)

func initCommand() *cobra.Command {
	var path string
	cmd := &cobra.Command{
		Use:     "init [FILE|-]",
		GroupID: groupRun,
		Short:   "Write a commented configuration",
		Long:    "Write a commented configuration that runs as it is. A file that exists is left alone.",
		Example: `  isigw init          write isigw.yaml
  isigw init - | less`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 1 {
				path = args[0]
			}
			if path == "-" {
				_, err := cmd.OutOrStdout().Write(config.Template())
				return err
			}
			if err := writeNew(path, config.Template()); err != nil {
				return err
			}
			fmt.Fprintf(cmd.ErrOrStderr(), "Wrote %s. Set your network and its peers there, then: isigw run -c %[1]s\n", path)
			return nil
		},
	}
	cmd.Flags().StringVarP(&path, "config", "c", defaultConfigFile, "the `FILE` to write")
	return cmd
}

func writeNew(path string, data []byte) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s already exists: name another file, or - for standard output", path)
	} else if err != nil {
		return err
	}
	_, err = f.Write(data)
	return errors.Join(err, f.Close())
}

func checkCommand() *cobra.Command {
	var flags configFlags
	var asJSON bool
	cmd := &cobra.Command{
		Use:     "check",
		GroupID: groupRun,
		Short:   "Check a configuration, and print it with its defaults",
		Example: `  isigw check -c examples/north.yaml
  isigw check --json | jq '.peers[].name'`,
		Args: flagsOnly,
		RunE: func(cmd *cobra.Command, _ []string) error {
			cfg, err := flags.load()
			if err != nil {
				return err
			}
			marshal := cfg.YAML
			if asJSON {
				marshal = cfg.JSON
			}
			text, err := marshal()
			if err == nil {
				_, err = cmd.OutOrStdout().Write(text)
			}
			return err
		},
	}
	flags.add(cmd)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

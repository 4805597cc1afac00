package main

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/demo"
)

func demoCommand() *cobra.Command {
	var list, keep, verbose bool
	var path string
	cmd := &cobra.Command{
		Use:     "demo [STORY...]",
		GroupID: groupRun,
		Short:   "See two networks talk, with nothing to set up",
		Long: `Start two networks on loopback, with real SCTP and NATS, and play stories between
them. Each is drawn as a ladder, from the messages that crossed. With no story
named, all are played. The exit status is 0 only if every flow completed.`,
		Example: `  isigw demo
  isigw demo emergency
  isigw demo --keep
  isigw demo -w demo.pcapng && wireshark demo.pcapng`,
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if list {
				return listStories(cmd.OutOrStdout())
			}
			o := demo.Options{Out: cmd.OutOrStdout(), Colour: takesColour(cmd.OutOrStdout()), Keep: keep}
			if o.Stories, err = chooseStories(args); err != nil {
				return err
			}
			var level *slog.LevelVar
			if o.Log, level = newLogger(cmd, config.Log{Level: "error"}); verbose {
				level.Set(slog.LevelInfo)
			}
			if path == "" {
				return demo.Run(cmd.Context(), o)
			}
			file, err := createPrivate(path)
			if err != nil {
				return err
			}
			o.Capture = file
			return errors.Join(demo.Run(cmd.Context(), o), file.Close())
		},
	}
	for _, story := range demo.Stories() {
		cmd.ValidArgs = append(cmd.ValidArgs, cobra.CompletionWithDesc(story.Name, story.Title))
	}
	f := cmd.Flags()
	f.BoolVar(&list, "list", false, "list the stories")
	f.BoolVar(&keep, "keep", false, "leave the networks running, and print commands to try")
	f.StringVarP(&path, "write", "w", "", "write the messages to `FILE`, as pcapng")
	f.BoolVarP(&verbose, "verbose", "v", false, "show the networks' logs")
	return cmd
}

func listStories(w io.Writer) error {
	for _, story := range demo.Stories() {
		if _, err := fmt.Fprintf(w, "%-16s %s\n", story.Name, story.Title); err != nil {
			return err
		}
	}
	return nil
}

func chooseStories(names []string) (chosen []demo.Story, err error) {
	all := demo.Stories()
	var known []string
	for _, story := range all {
		known = append(known, story.Name)
	}
	for _, name := range names {
		i := slices.Index(known, strings.ToLower(name))
		if i < 0 {
			return nil, usagef("unknown story %q: there are %s", name, strings.Join(known, ", "))
		}
		chosen = append(chosen, all[i])
	}
	if chosen == nil {
		return all, nil
	}
	return chosen, nil
}

// takesColour reports whether w is a terminal whose user has not declined colour.
func takesColour(w io.Writer) bool {
	file, ok := w.(*os.File)
	if !ok || os.Getenv("NO_COLOR") != "" || os.Getenv("TERM") == "dumb" {
		return false
	}
	info, err := file.Stat()
	return err == nil && info.Mode()&os.ModeCharDevice != 0
}

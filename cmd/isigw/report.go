package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/isigw/isigw/interop/report"
)

func reportCommand() *cobra.Command {
	var output string
	cmd := &cobra.Command{
		Use:     "report CAPTURE|RUN|-",
		GroupID: groupInterop,
		Short:   "Make an HTML page from a capture or a test run",
		Long: `Make one self-contained HTML page from anything that decode reads, or from the JSON of
a test run: verdicts, timings, and a ladder in which each message opens element by element.`,
		Example: `  isigw report session.pcapng -o session.html
  cat recordings/*.pcapng | isigw report - -o today.html`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if output == "" {
				output = pageFor(args[0])
			}
			if sameFile(args[0], output) {
				return usagef("-o %s would overwrite the input", output)
			}
			return writeReport(cmd, args[0], output)
		},
	}
	cmd.Flags().StringVarP(&output, "output", "o", "", "the `FILE` to write, or - for standard output (default: the input's name with .html)")
	return cmd
}

func pageFor(input string) string {
	if input == "-" {
		return input
	}
	return strings.TrimSuffix(input, filepath.Ext(input)) + ".html"
}

func sameFile(a, b string) bool {
	x, errA := os.Stat(a)
	y, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(x, y)
}

func writeReport(cmd *cobra.Command, path, output string) error {
	name, input, err := openInput(cmd, path)
	if err != nil {
		return err
	}
	defer input.Close()
	var page bytes.Buffer
	notes, err := report.Convert(&page, name, input)
	for _, note := range notes {
		fmt.Fprintln(cmd.ErrOrStderr(), note)
	}
	if err != nil {
		return err
	}
	if output == "-" {
		_, err = page.WriteTo(cmd.OutOrStdout())
		return err
	}
	file, err := createPrivate(output)
	if err != nil {
		return err
	}
	_, err = page.WriteTo(file)
	if err = errors.Join(err, file.Close()); err == nil {
		fmt.Fprintf(cmd.ErrOrStderr(), "Wrote %s.\n", output)
	}
	return err
}

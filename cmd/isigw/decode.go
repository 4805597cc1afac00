package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/interop/capture"
	"github.com/isigw/isigw/interop/dissect"
	"github.com/isigw/isigw/interop/tap"
	"github.com/isigw/isigw/tetra"
)

type decodeFlags struct {
	protocol    string
	json, brief bool
	quirks      tetra.Quirks
}

func decodeCommand() *cobra.Command {
	var flags decodeFlags
	cmd := &cobra.Command{
		Use:     "decode [HEX | FILE | -]",
		GroupID: groupInterop,
		Short:   "Explain messages or a PDU, element by element",
		Long: `Explain PSS1 messages, or with --as one bare PDU, element by element.

The input is hexadecimal as people paste it, or a pcap or pcapng file. If it is
malformed, all that can be read is shown, and the exit status is 1.`,
		Example: `  isigw decode 0802000245080281901c219faa06800100820100a11602010506050400830800300a8001048101048202b024
  isigw decode --as isigc --json b024
  isigw decode --brief session.pcapng`,
		RunE: func(cmd *cobra.Command, args []string) error {
			name, input, err := hexOrFile(cmd, args)
			if err != nil {
				return err
			}
			defer input.Close()
			if flags.protocol != "" {
				return flags.decodePDU(cmd, name, input)
			}
			return flags.decodeMessages(cmd, name, input)
		},
	}
	f := cmd.Flags()
	f.StringVar(&flags.protocol, "as", "", "read a bare PDU of this `PROTOCOL`, such as ppc, tpi, isigc or isimm")
	f.BoolVar(&flags.json, "json", false, "print JSON: one object for the PDU, or for each message")
	f.BoolVar(&flags.brief, "brief", false, "print one line for each message")
	addQuirkFlags(cmd, &flags.quirks)
	cmd.MarkFlagsMutuallyExclusive("brief", "json")
	cmd.MarkFlagsMutuallyExclusive("brief", "as")
	return cmd
}

func addQuirkFlags(cmd *cobra.Command, q *tetra.Quirks) {
	cmd.Flags().BoolVar(&q.PaddedActivation, "padded-activation", false, "as for a peer with quirks.padded_activation")
}

// hexOrFile opens the file that the one argument names, or else reads the arguments themselves.
func hexOrFile(cmd *cobra.Command, args []string) (name string, input io.ReadCloser, err error) {
	if len(args) == 0 {
		return openInput(cmd, "-")
	}
	if len(args) == 1 {
		_, err := os.Stat(args[0])
		if err == nil || args[0] == "-" || strings.ContainsAny(args[0], "./") && !strings.Contains(args[0], "\n") {
			return openInput(cmd, args[0])
		}
	}
	return "the argument", io.NopCloser(strings.NewReader(strings.Join(args, " "))), nil
}

// openInput opens a file, or for "-" standard input.
func openInput(cmd *cobra.Command, path string) (name string, input io.ReadCloser, err error) {
	if path == "-" {
		return "standard input", interruptible(cmd.Context(), io.NopCloser(cmd.InOrStdin())), nil
	}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return "", nil, fmt.Errorf("%s is a folder: name a file in it", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return "", nil, err
	}
	return path, interruptible(cmd.Context(), file), nil
}

// interruptible lets Ctrl-C end a read that waits on a terminal or a pipe.
func interruptible(ctx context.Context, source io.ReadCloser) io.ReadCloser {
	r, w := io.Pipe()
	stop := context.AfterFunc(ctx, func() { w.CloseWithError(errors.New("interrupted")) })
	go func() {
		defer source.Close()
		defer stop()
		_, err := io.Copy(w, source)
		w.CloseWithError(err)
	}()
	return r
}

func (flags *decodeFlags) decodePDU(cmd *cobra.Command, name string, input io.Reader) error {
	protocol := anf.Protocol(strings.ToLower(flags.protocol))
	if _, err := anf.Whole(protocol, new(tetra.PDU)); err != nil {
		return usagef("--as: %w", err)
	}
	data, err := capture.ReadHex(name, input)
	if err != nil {
		return err
	}
	pdu, m, err := dissect.Bare(protocol, data, flags.quirks)
	if err != nil {
		return err
	}
	text := []byte(m.Table())
	if flags.json {
		if text, err = dissect.JSON(anf.Typed{PDU: pdu}, true); err != nil {
			return err
		}
	}
	if _, err := cmd.OutOrStdout().Write(text); err != nil || len(m.Errors) == 0 {
		return err
	}
	return errors.New(dissect.Printable(m.Errors[0]))
}

func (flags *decodeFlags) decodeMessages(cmd *cobra.Command, name string, input io.Reader) error {
	reader, err := capture.NewReader(name, input)
	if err != nil {
		return err
	}
	// The line is for logs and tickets, so it alone keeps keys out.
	d := dissect.Dissector{Reveal: !flags.brief, Quirks: flags.quirks}
	count, malformed, headless := 0, 0, false
	f, readErr := reader.Next()
	for ; readErr == nil; f, readErr = reader.Next() {
		m := d.Dissect(f)
		if err := flags.show(cmd.OutOrStdout(), f, m, count == 0); err != nil {
			return err
		}
		count++
		for _, fault := range m.Errors {
			fmt.Fprintf(cmd.ErrOrStderr(), "message %d: %s\n", count, dissect.Printable(fault))
		}
		malformed, headless = malformed+min(1, len(m.Errors)), m.Type == "" && m.Missed == 0
	}
	for _, note := range reader.Skipped() {
		fmt.Fprintln(cmd.ErrOrStderr(), note)
	}
	switch {
	case !errors.Is(readErr, io.EOF):
		return readErr
	case count == 0:
		return fmt.Errorf("%s holds no PSS1 message", name)
	case count == 1 && headless:
		return errors.New("this is not a whole PSS1 message; if it is a bare PDU, name its protocol with --as")
	case malformed > 0:
		return fmt.Errorf("malformed: %d of %d", malformed, count)
	}
	return nil
}

func (flags *decodeFlags) show(w io.Writer, f capture.Frame, m *dissect.Message, first bool) (err error) {
	switch {
	case flags.brief:
		return tap.Lines(w)(f, m)
	case flags.json:
		return printJSON(w, m, false)
	case !first:
		fmt.Fprintln(w)
	}
	_, err = fmt.Fprintf(w, "%s%s\n%s", tap.Heading(f), m.Line(), m.Table())
	return err
}

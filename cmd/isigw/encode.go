package main

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/internal/jsonx"
	"github.com/isigw/isigw/tetra"
)

func encodeCommand() *cobra.Command {
	var quirks tetra.Quirks
	cmd := &cobra.Command{
		Use:     "encode [JSON | FILE | -]",
		GroupID: groupInterop,
		Short:   "Turn a PDU's JSON into hexadecimal",
		Long: `Turn one PDU, as {"type": ..., "body": {...}}, into its bits in hexadecimal, padded
with zeros to whole octets. The JSON is read from standard input by default.`,
		Example: `  echo '{"type":"isigc.release","body":{"cause":9}}' | isigw encode
  isigw decode --as isigc --json b024 | isigw encode`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			pdu, err := readPDU(cmd, append(args, "-")[0])
			if err != nil {
				return err
			}
			bits, err := anf.Encode(pdu, quirks)
			if err == nil {
				_, err = fmt.Fprintln(cmd.OutOrStdout(), bits.Data)
			}
			return err
		},
	}
	addQuirkFlags(cmd, &quirks)
	return cmd
}

// readPDU reads source itself if that is JSON, or else the file that it names.
func readPDU(cmd *cobra.Command, source string) (_ tetra.PDU, err error) {
	text := []byte(source)
	if !strings.Contains(source, "{") {
		if text, err = readText(cmd, source); err != nil {
			return nil, err
		}
	}
	if !bytes.HasPrefix(bytes.TrimSpace(text), []byte("{")) {
		return nil, errors.New(`the input must be one PDU, such as {"type": "tpi.name-req", "body": {}}`)
	}
	var typed anf.Typed
	err = jsonx.Strict(text, &typed)
	return typed.PDU, err
}

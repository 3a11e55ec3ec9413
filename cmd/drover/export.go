package main

import (
	"bytes"
	"io"
	"os"

	"github.com/spf13/cobra"
)

func newExportCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "export FORMAT SITE",
		Short: "Write a site's model, map or mule mission for another program",
		Args:  cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			return badInputf("name a format; `drover export --help` lists them")
		},
	}
	command.PersistentFlags().StringP("output", "o", "", "the `file` to write (default standard output)")
	command.AddCommand(newExportLPCommand(), newExportSVGCommand())
	command.AddCommand(newExportMissionCommands()...)
	return command
}

// writeExport sends what write produces to --output. A failure leaves an existing file alone.
func writeExport(command *cobra.Command, write func(io.Writer) error) error {
	path := command.Flags().Lookup("output").Value.String()
	if path == "" || path == "-" {
		return write(command.OutOrStdout())
	}
	var whole bytes.Buffer
	if err := write(&whole); err != nil {
		return err
	}
	return os.WriteFile(path, whole.Bytes(), 0o666)
}

package main

import "github.com/spf13/cobra"

func insightCommands(*cobra.Command) []*cobra.Command { return nil }

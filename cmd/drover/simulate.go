package main

import "github.com/spf13/cobra"

func simulationCommands() []*cobra.Command { return []*cobra.Command{newGenerateCommand()} }

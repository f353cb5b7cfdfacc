// Package simemu holds the commands of the program of that name, one to a file.
package simemu

import "simkit/internal/cli"

// Program is simemu.
var Program = &cli.Command{
	Name: "simemu", Summary: "a SIM and a UICC in software, and a bench for testing handsets",
	Help: `Hex is taken in any case, with spaces, colons or 0x. A secret may be given as @FILE or env:NAME.
The exit status is 0 when done, 1 if the card or a check said no, and 2 for bad usage or input.
The pages named docs/... are installed in share/doc/simkit, under /usr or wherever bin is.`,
	Example: "simemu new card.yaml && simemu serve card.yaml --watch",
	Sub: []*cli.Command{
		newCommand, serveCommand, apduCommand, ctlCommand, handsetCommand, modemCommand, scenarioCommand, decodeCommand, replayCommand,
	},
}

package simemu

import (
	"fmt"
	"os"
	"strings"

	"simkit/card"
	"simkit/internal/base/hexfmt"
	"simkit/internal/base/textfile"
	"simkit/internal/cli"
)

var apduCommand = &cli.Command{
	Name: "apdu", Args: "FILE", Summary: "answer APDUs from standard input, as a T=0 card does",
	Help:    "Each line is a command in hex, or reset. Each answer is one line: the data and the status word, or the ATR.\nNo GET RESPONSE is sent for the caller. A comment starts with #, // or ;.\nFILE may also be a card in a reader, such as pcsc:0 or modem:DEVICE. A modem gives no ATR, and fetches responses itself.",
	Example: `printf '%s\n' reset A0A40000027F20 A08800001023553CBE9637A89D218AE64DAE47BF35 A0C000000C | simemu apdu card.yaml`,
	Setup: func(f *cli.Flags) func(*cli.Env) error {
		watching := cli.WatchFlags(f)
		return func(e *cli.Env) error {
			choice := cli.CardChoice{Watching: watching, Name: cardName(e.Args[0])}
			c, err := choice.Connect(e)
			if err != nil {
				return err
			}
			send := func(line string) error {
				answer, err := sendLine(c, line)
				if err != nil {
					return err
				}
				e.Printf("%X\n", answer)
				return nil
			}
			return cli.Converse(e, "", cli.Language{Statement: apduStatement, Run: send})
		}
	},
}

// cardName takes the argument for a file, unless it names a reader as --card does.
func cardName(arg string) string {
	if _, err := os.Stat(arg); err != nil && cli.NamesCard(arg) {
		return arg
	}
	return "emu:" + arg
}

// apduStatement takes any mark for a comment's, since none can be part of a command.
func apduStatement(line string) (textfile.Statement, error) {
	isCommand := func(text string) bool {
		first, _, _ := strings.Cut(text, ";")
		b, err := hexfmt.Parse(first)
		return err == nil && len(b) >= 4 || strings.EqualFold(strings.TrimSpace(first), "reset")
	}
	return textfile.CutComment(line, func(_, _ string) bool { return true }, isCommand)
}

func sendLine(c card.Card, line string) ([]byte, error) {
	if strings.EqualFold(line, "reset") {
		return c.Reset()
	}
	command, err := hexfmt.Parse(line)
	if err != nil {
		return nil, fmt.Errorf("%w; a line is a command in hex, or reset", err)
	}
	return c.Transmit(command)
}

package simperso

import (
	"cmp"
	"fmt"
	"strings"

	"simkit/card/pcsc"
	"simkit/internal/base/hexfmt"
	"simkit/internal/cli"
	"simkit/internal/content/model"
	"simkit/internal/reader/port"
)

var readersCommand = &cli.Command{
	Name: "readers", Summary: "list the PC/SC readers and their cards, and the likely serial ports",
	Help: `A port is not opened, and nothing is sent to it. Whether a reader or a modem hangs on it is a guess from its driver.
The exit status is 1 if there is no PC/SC reader, whatever ports there are.`,
	Example: "simperso readers",
	Setup: func(f *cli.Flags) func(*cli.Env) error {
		asJSON := jsonFlag(f)
		return func(e *cli.Env) error {
			readers, err := pcsc.Readers()
			ports := port.List()
			if readers == nil && ports == nil {
				return err
			}
			if *asJSON {
				return cmp.Or(printReadersAsJSON(e, readers, ports), err)
			}
			for i, r := range readers {
				e.Printf("pcsc:%d  %s  %s\n", i, r.Name, describeReader(r))
			}
			for _, p := range ports {
				e.Printf("%s:%s  %s\n", p.Kind, p.Device, describePort(p))
			}
			return err
		}
	},
}

func describeReader(r pcsc.Reader) string {
	if !r.Present {
		return "no card"
	}
	return fmt.Sprintf("%s, ATR %X", model.ByATR(r.ATR).Title, r.ATR)
}

func describePort(p port.Candidate) string {
	facts := []string{cmp.Or(p.Product, "a serial port") + "  not looked into"}
	if p.Stable != "" {
		facts = append(facts, "also "+p.Stable)
	}
	if p.Holder.Name != "" {
		facts = append(facts, "held by "+p.Holder.String())
	}
	return strings.Join(facts, ", ")
}

type readerEntry struct {
	Index   int          `json:"index"`
	Name    string       `json:"name"`
	Present bool         `json:"present"`
	ATR     hexfmt.Bytes `json:"atr,omitempty"`
}

type portEntry struct {
	Device  string    `json:"device"`
	Kind    port.Kind `json:"kind"`
	Product string    `json:"product,omitempty"`
	Stable  string    `json:"stable_name,omitempty"`
	HeldBy  string    `json:"held_by,omitempty"`
}

func printReadersAsJSON(e *cli.Env, readers []pcsc.Reader, ports []port.Candidate) error {
	list := struct {
		Readers []readerEntry `json:"readers"`
		Ports   []portEntry   `json:"ports"`
	}{[]readerEntry{}, []portEntry{}}
	for i, r := range readers {
		list.Readers = append(list.Readers, readerEntry{i, r.Name, r.Present, r.ATR})
	}
	for _, p := range ports {
		list.Ports = append(list.Ports, portEntry{p.Device, p.Kind, p.Product, p.Stable, p.Holder.Name})
	}
	return cli.PrintJSON(e, list)
}

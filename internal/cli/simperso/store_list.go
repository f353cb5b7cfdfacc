package simperso

import (
	"bufio"
	"encoding/json"
	"fmt"
	"strings"

	"simkit/card/ef"
	"simkit/internal/cli"
	"simkit/internal/content/auth"
	"simkit/internal/keys/store"
	"simkit/internal/keys/subscriber"
)

// A listed row shows no secret.
type listed struct {
	ICCID  ef.ICCID    `json:"iccid"`
	IMSI   ef.IMSI     `json:"imsi"`
	Algo   auth.Algo   `json:"algo"`
	HasADM bool        `json:"has_adm"`
	State  store.State `json:"state"`
	Reason string      `json:"reason,omitempty"`

	KeySets []subscriber.SetName `json:"key_sets,omitempty"`
}

func setNames(r store.Row) (names []subscriber.SetName) {
	for _, set := range r.KeySets.Own() {
		names = append(names, set.Name)
	}
	return names
}

var listCommand = &cli.Command{
	Name: "list", Summary: "list the rows and their states, with no secret",
	Example: "simperso store list --store keys.db --state failed",
	Setup: onStore(func(f *cli.Flags) func(*cli.Env, *store.Store) error {
		parse := filterFlags(f)
		asJSON := jsonFlag(f)
		return func(e *cli.Env, s *store.Store) error {
			filter, err := parse()
			if err != nil {
				return err
			}
			return listRows(newRowPrinter(e, *asJSON), s, filter)
		}
	}),
}

func listRows(out *rowPrinter, s *store.Store, filter store.Filter) error {
	var skipped store.Skipped
	for r, err := range s.Rows(filter) {
		if store.IsDamaged(r, err) {
			skipped = append(skipped, err)
			out.damaged(r)
			continue
		}
		if err != nil {
			return err
		}
		out.row(listed{r.ICCID, r.IMSI, r.Algo, r.ADM != nil, r.State, r.Reason, setNames(r)})
	}
	if err := out.close(); err != nil {
		return err
	}
	missing, err := s.MissingFrom(filter)
	if err != nil {
		return err
	}
	return append(skipped, missing...).Err()
}

// A rowPrinter writes rows one at a time, since there may be millions.
type rowPrinter struct {
	*bufio.Writer
	asJSON    bool
	separator string
}

func newRowPrinter(e *cli.Env, asJSON bool) *rowPrinter {
	p := &rowPrinter{Writer: bufio.NewWriter(e.Stdout), asJSON: asJSON}
	if asJSON {
		fmt.Fprint(p, `{"rows": [`)
	} else {
		fmt.Fprintf(p, "%-20s  %-15s  %-9s  %-3s  %s\n", "ICCID", "IMSI", "ALGORITHM", "ADM", "STATE")
	}
	return p
}

func (p *rowPrinter) row(r listed) {
	if p.asJSON {
		text, _ := json.Marshal(r) // strings always encode
		fmt.Fprintf(p, "%s\n  %s", p.separator, text)
		p.separator = ","
		return
	}
	state := strings.TrimSuffix(string(r.State)+": "+oneLine(r.Reason), ": ")
	hasADM := "no"
	if r.HasADM {
		hasADM = "yes"
	}
	fmt.Fprintf(p, "%-20s  %-15s  %-9s  %-3s  %s\n", r.ICCID, r.IMSI, r.Algo, hasADM, state)
}

// damaged shows what such a row has in clear, which nothing vouches for. JSON has only sound rows.
func (p *rowPrinter) damaged(r store.Row) {
	if !p.asJSON {
		fmt.Fprintf(p, "%-20s  %-15s  %-9s  %-3s  damaged: it is marked %s\n", oneLine(string(r.ICCID)), oneLine(string(r.IMSI)), "?", "?", oneLine(string(r.State)))
	}
}

func (p *rowPrinter) close() error {
	if p.asJSON {
		fmt.Fprint(p, "\n]}\n")
	}
	return p.Flush()
}

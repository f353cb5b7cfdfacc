package globalplatform

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"simkit/card/apdu"
	"simkit/internal/base/hexfmt"
	"simkit/internal/base/refusal"
	"simkit/internal/content/gp"
	"simkit/internal/host/perso"
)

// maxParts stops a card that never ends its registry.
const maxParts = 256

// A Registry is what a card holds.
type Registry struct {
	Domain       Entry   `json:"security_domain"`
	Applications []Entry `json:"applications"`
	Packages     []Entry `json:"packages"`
}

// An Entry is an application or a package.
type Entry struct {
	AID        hexfmt.Bytes   `json:"aid"`
	State      string         `json:"state"`
	Privileges hexfmt.Bytes   `json:"privileges,omitempty"`
	Package    hexfmt.Bytes   `json:"package,omitempty"`
	Version    string         `json:"version,omitempty"`
	Applets    []hexfmt.Bytes `json:"applets,omitempty"`

	state gp.State
}

// List reads the registry.
func List(card *perso.Session, a Access) (Registry, error) {
	a.DryRun = false
	m, err := manage(card, a)
	if err != nil {
		return Registry{}, err
	}
	s, err := m.open()
	if err != nil {
		return Registry{}, err
	}
	return s.registry()
}

func (s *session) registry() (r Registry, err error) {
	r.Domain.AID = s.aid
	domains, err := s.entries(gp.IssuerDomain)
	if err != nil {
		return r, err
	}
	if len(domains) > 0 {
		r.Domain = domains[0]
	}
	r.Applications, err = s.entries(gp.Applications)
	if err != nil {
		return r, err
	}
	r.Packages, err = s.entries(gp.LoadFilesModules)
	if sw := statusOf(err); sw == apdu.WrongParameters || sw == apdu.NotSupported {
		r.Packages, err = s.entries(gp.LoadFiles)
	}
	return r, err
}

func (s *session) entries(subset gp.Subset) ([]Entry, error) {
	query := gp.GetStatus{Subset: subset}
	data, err := s.status(query)
	if statusOf(err) == apdu.WrongParameters {
		query.Legacy = true
		data, err = s.status(query)
	}
	if err != nil {
		return nil, fmt.Errorf("GET STATUS: %w", err)
	}
	parsed, err := query.ParseEntries(data)
	if err != nil {
		return nil, refusal.Errorf("the card's answer to GET STATUS: %w", err)
	}
	entries := []Entry{}
	for _, e := range parsed {
		entry := Entry{AID: e.AID, State: e.State.Name(subset), Privileges: e.Privileges, Package: e.LoadFile, Version: dotted(e.Version), state: e.State}
		for _, module := range e.Modules {
			entry.Applets = append(entry.Applets, module)
		}
		entries = append(entries, entry)
	}
	return entries, nil
}

func (s *session) status(query gp.GetStatus) (data []byte, err error) {
	for range maxParts {
		response, err := s.send(query.Command())
		data = append(data, response.Data...)
		switch {
		case err != nil:
			return nil, err
		case response.SW.Success() || response.SW == apdu.NoSuchReference:
			return data, nil
		case response.SW != gp.MoreEntries:
			return nil, explained(response.SW)
		}
		query.Next = true
	}
	return nil, refusal.Errorf("the card still announces more after %d answers", maxParts)
}

func find(entries []Entry, aid []byte) (Entry, bool) {
	i := slices.IndexFunc(entries, func(e Entry) bool { return bytes.Equal(e.AID, aid) })
	if i < 0 {
		return Entry{}, false
	}
	return entries[i], true
}

// Print writes a line for each entry.
func (r Registry) Print(w io.Writer) {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	r.Domain.print(table, "security domain")
	for _, e := range r.Applications {
		e.print(table, "application")
	}
	for _, e := range r.Packages {
		e.print(table, "package")
	}
	_ = table.Flush() // the caller's writer reports a failure
}

func (e Entry) print(w io.Writer, kind string) {
	details := []string{e.State}
	if e.Version != "" {
		details = append(details, "version "+e.Version)
	}
	if len(bytes.Trim(e.Privileges, "\x00")) > 0 {
		details = append(details, "privileges "+e.Privileges.String())
	}
	if e.Package != nil {
		details = append(details, "from "+e.Package.String())
	}
	for _, applet := range e.Applets {
		details = append(details, "applet "+applet.String())
	}
	fmt.Fprintf(w, "%s\t%v\t%s\n", kind, e.AID, strings.Join(details, ", "))
}

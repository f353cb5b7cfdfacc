package inspect

import (
	"bufio"
	"fmt"
	"os"
	"regexp"

	"simkit/internal/base/textfile"
	"simkit/internal/content/model"
	"simkit/internal/content/saip"
	"simkit/internal/host/esim"
	"simkit/profiles"
)

var (
	bareScript = regexp.MustCompile(`(?m)^update_(binary|record) `)
	noATR      = regexp.MustCompile(`(?m)^atr:[ \t\r]*$`)
)

// A File is a card that has been read from one.
type File struct {
	*profiles.Profile
	// Notes say what of the file is left out.
	Notes []string
	// Package is set for an eSIM's. Unlike a dump, that has all of its card's secrets.
	Package bool
}

// ReadFile reads a card in the card format, what pySim-shell's export or fsdump prints, or an eSIM's package.
func ReadFile(path string) (File, error) {
	if err := saip.RefuseCode(path); err != nil {
		return File{}, err
	}
	f, err := os.Open(path)
	if err != nil {
		return File{}, err
	}
	defer f.Close()
	r := bufio.NewReader(f)
	head, _ := r.Peek(saip.HeadSize) // an error comes back on the next read
	isPackage, err := saip.Recognise(head)
	if err != nil {
		return File{}, fmt.Errorf("%s: %w", path, err)
	}
	if isPackage {
		pkg, err := esim.Read(r)
		if err != nil {
			return File{}, fmt.Errorf("%s: %w", path, err)
		}
		return File{Profile: pkg.Profile, Notes: append([]string{pkg.Summary}, pkg.Notes...), Package: true}, nil
	}
	text, err := textfile.ReadFrom(r, path, MaxDump)
	if err != nil {
		return File{}, err
	}
	p, notes, err := parseDump(path, text)
	return File{Profile: p, Notes: notes}, err
}

// Load is [ReadFile], but takes a name that no file has for that of a built-in profile.
func Load(nameOrPath string) (File, error) {
	if _, err := os.Stat(nameOrPath); err == nil || saip.RefuseCode(nameOrPath) != nil {
		return ReadFile(nameOrPath)
	}
	p, err := profiles.Load(nameOrPath)
	return File{Profile: p}, err
}

func parseDump(path string, text []byte) (p *profiles.Profile, notes []string, err error) {
	switch {
	case exportMark.Match(text):
		return parseExport(path, string(text))
	case bareScript.Match(text):
		return nil, nil, fmt.Errorf("%s lacks the comments in which pySim-shell's export describes each file; to play it into a card, use simperso shell", path)
	case fsdumpMark.Match(text) && fsdumpStart.Match(text):
		return parseFsdump(path, text)
	case noATR.Match(text):
		p, err = parseWithoutATR(path, text)
		return p, nil, err
	}
	p, err = profiles.Read(path)
	return p, nil, err
}

// parseWithoutATR reads a dump that was made through a modem. A card must have an ATR, so it
// has one while it is parsed.
func parseWithoutATR(path string, text []byte) (*profiles.Profile, error) {
	p, err := profiles.Parse(path, noATR.ReplaceAll(text, []byte("atr: "+model.TestUSIM.ATRs[0])))
	if err != nil {
		return nil, err
	}
	p.ATR = nil
	return p, nil
}

package cli

import (
	"regexp"

	"simkit/internal/keys/export"
	"simkit/internal/lab/capture"

	"github.com/spf13/pflag"
)

// An Output is a kind of file that commands write. It replaces only a file of its own kind:
// a passphrase looks like any other text, so what must be kept cannot be listed.
type Output struct {
	noun string
	// earlier knows a file of this kind by its start. Without it, no file is replaced.
	earlier func(head []byte) bool
	// force names a flag without which no file is replaced.
	force   string
	written writing
	// streams says that its writer can add it to stdout or stderr.
	streams bool
	// folder says that it may also be a folder, to which its writer adds new files.
	folder bool
	// prefix marks those values of a flag that are paths.
	prefix string
}

// writing is how an output comes to be.
type writing int

const (
	renamed   writing = iota // by safefile
	inPlace                  // by opening the path, which may be a device or a FIFO
	listening                // as a socket, in a folder that is made if need be
)

// The kinds of output.
var (
	// NewFile never replaces anything.
	NewFile = &Output{}
	// NewFiles is a [NewFile], or a folder for several.
	NewFiles = &Output{folder: true}
	// NewSecret is a [NewFile] whose flag, --NAME-file, is easily taken for the --NAME that reads the secret.
	NewSecret = &Output{}
	// Capture is a pcap file.
	Capture = &Output{noun: "a capture", earlier: capture.Recognise, written: inPlace, streams: true}
	// Report is JUnit XML or a page, as [WriteReport] writes them.
	Report = &Output{noun: "a report", earlier: reportStart.Match, written: inPlace, streams: true}
	// SavedCard is an emulated card. Its command has the flag --force.
	SavedCard = &Output{noun: "a saved card", earlier: savedCardStart.Match, force: "force"}
	// Export holds keys in clear. An earlier one is set aside if the new one lacks any of its keys.
	Export = &Output{noun: "an export", earlier: export.Recognise, streams: true}
	// Socket is the path of a Unix socket.
	Socket = &Output{written: listening}
	// UnixAddress is a [Socket] if it reads unix:PATH.
	UnixAddress = &Output{written: listening, prefix: "unix:"}
)

var (
	reportStart = regexp.MustCompile(`(?i)^\s*(<!doctype html|<html|(<\?xml[^>]*>\s*)?<testsuite)`)
	// A profile that someone wrote has the same first key, but not the layout of Profile.Marshal.
	savedCardStart = regexp.MustCompile(`^simkit-card: \d+\r?\natr: .*\nmodel: .*\nclasses: .*\n\r?\npins:\r?\n(  \w+: \{value: .* max_tries: |\r?\nfiles:)`)
)

// outputValue is the value of a flag that names an output.
type outputValue struct {
	pflag.Value
	kind *Output
}

// OutputFlag declares a flag that names an output, which is checked before the command runs.
func OutputFlag(f *Flags, name, usage string, kind *Output) *string {
	path := f.String(name, "", usage)
	MarkOutput(f, name, kind)
	return path
}

// MarkOutput makes an [OutputFlag] of a string flag that is declared already.
func MarkOutput(f *Flags, name string, kind *Output) {
	flag := f.Lookup(name)
	flag.Value = outputValue{flag.Value, kind}
}

package e2e

import (
	"fmt"
	"go/ast"
	"go/constant"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"simkit/internal/test/testkit"
)

// limits has each constant whose name starts with Max or max, and the words that give it in
// docs/limits.md. There %n stands for its number, and %s for its size in KiB or MiB.
var limits = map[string]string{
	"alphabet.MaxUSSD":        "A USSD string | %n bytes",
	"emu.MaxResult":           "%s of result from one script",
	"ota.MaxTARs":             "%n TARs",
	"aram.MaxAPKPart":         "An APK | %s each",
	"aram.MaxCertificate":     "A certificate | %s",
	"aram.MaxSigners":         "%n signers",
	"aram.MaxRules":           "%n rules in an emulated ARA-M",
	"aram.MaxRulesSize":       "Access rules | %s from a card",
	"batch.MaxRetries":        "tried again %n times",
	"bench.MaxRequest":        "`simemu ctl` | %s",
	"cap.MaxEntries":          "%n entries in its archive",
	"cap.MaxFile":             "A CAP or load file | %s",
	"capture.MaxPacket":       "%s a packet",
	"cli.MaxTyped":            "Under %n characters",
	"csim.MaxParts":           "%n GET RESPONSE",
	"csim.MaxReply":           "An answer of a modem | %s",
	"csim.MaxTries":           "selected again %n times",
	"gp.MaxApplets":           "of %n applets each",
	"gp.MaxCode":              "%s of code",
	"gp.MaxInstances":         "%n instances",
	"gp.MaxKeySets":           "A security domain | %n key sets",
	"gp.MaxPackages":          "%n packages",
	"globalplatform.MaxParts": "after %n answers to GET STATUS",
	"gsup.MaxSources":         "%n runs at once",
	"reread.MaxReads":         "read up to %n times",
	"evidence.MaxKept":        "the last %n attempts",
	"evidence.MaxLine":        "lines over %s are left out",
	"evidence.MaxNotes":       "%n notes",
	"export.MaxDNNLen":        "of %n characters each",
	"export.MaxDNNs":          "%n DNNs",
	"fs.MaxAlternatives":      "%n alternatives",
	"fs.MaxNesting":           "nested more than %n deep",
	"handset.MaxCommands":     "%n proactive commands in a row",
	"inspect.MaxDump":         "pySim-shell | %s",
	"inspect.MaxExported":     "%n files, of which each KiB",
	"kasumi.MaxBits":          "f8 or f9 | %n bits",
	"keyfile.MaxLine":         "%s a line",
	"keyfile.MaxPreamble":     "the header in the first %n lines",
	"keyfile.MaxPiped":        "%s from a pipe",
	"keyfile.MaxNames":        "%n names each of columns",
	"keyfile.MaxRows":         "%n rows",
	"keyfile.MaxUnpacked":     "xlsx %s unpacked",
	"modem.MaxLine":           "An AT command line | %s",
	"modem.MaxUnread":         "%n answers unread",
	"network.MaxCounter":      "counter up to %n",
	"ota.MaxPacket":           "A secured packet | %s",
	"ota.MaxUnfinished":       "%n unfinished ones",
	"overair.MaxCommands":     "`ota send` fails after %n proactive",
	"overair.MaxJump":         "more than %n ahead",
	"profiles.MaxAttributes":  "%n bytes of access rule and proprietary data",
	"profiles.MaxBytes":       "%s of data",
	"profiles.MaxDepth":       "%n levels of directories",
	"profiles.MaxFiles":       "A card | %n files",
	"profiles.MaxExtends":     "`extends` %n deep",
	"replay.MaxRemembered":    "remembers %n differences",
	"replay.MaxSteps":         "up to %n exchanges",
	"rspro.MaxFrame":          "osmo-remsim client | %n bytes",
	"rspro.MaxCommand":        "4 to %n for a command",
	"remsim.MaxWaiting":       "one client and %n that wait",
	"remsim.MaxOrders":        "%n commands and resets wait",
	"remsim.MaxNotes":         "once, and %n at most",
	"saip.MaxSize":            "An eSIM package | %s of DER",
	"esim.MaxFile":            "of DER in a file of %s",
	"saip.MaxObjects":         "%n objects",
	"saip.MaxNesting":         "objects, %n levels",
	"saip.MaxNotes":           "an eSIM package | %n notes",
	"saip.MaxOwnRule":         "and %n for a rule in words",
	"saip.MaxRecords":         "A file of a card | %n records",
	"saip.MaxRecord":          "records of %n bytes",
	"saip.MaxFileSize":        "up to %n bytes",
	"secret.MaxSize":          "a passphrase's file | %s",
	"store.MaxBackupLine":     "A backup | %s a row",
	"terminal.MaxFollowUps":   "%n GET RESPONSE",
	"terminal.MaxValue":       "A data object | %n bytes",
	"textfile.MaxLine":        "A script | %s a line",
	"yamlfile.MaxDepth":       "%n levels,",
	"yamlfile.MaxNodes":       "%n nodes",
	"yamlfile.MaxSize":        "Any YAML file | %s",
	"yamlfile.MaxWarnings":    "%n warnings",

	// These are a specification's or the system's, and none of simkit's.
	"aka.MaxSQN": "", "apdu.MaxReached": "", "codec.MaxDialledDigits": "", "codec.MaxUserData": "",
	"emu.MaxBlock": "", "hsm.MaxResponse": "", "milenage.MaxVSTKRand": "", "safefile.MaxLinks": "",
	"saip.MaxName": "", "saip.MaxPath": "", "saip.MaxSEQ": "", "remsim.MaxResponse": "", "rspro.MaxSlot": "", "rspro.MaxName": "",
}

func TestTheManualHasEveryLimit(t *testing.T) {
	t.Parallel()
	page := strings.Join(strings.Fields(testkit.ReadFile(t, root+"/docs/limits.md")), " ")
	found := limitsInSource(t)
	for name, expression := range found {
		words, listed := limits[name]
		if !listed {
			t.Errorf("%s is new: give it in docs/limits.md, and list it here", name)
		}
		if words == "" {
			continue
		}
		n, _ := constant.Int64Val(testkit.Must(types.Eval(token.NewFileSet(), nil, token.NoPos, expression)).Value)
		want := strings.NewReplacer("%n", grouped(n), "%s", inUnits(n)).Replace(words)
		if !regexp.MustCompile(`[^\d,]` + regexp.QuoteMeta(want)).MatchString(page) {
			t.Errorf("docs/limits.md does not say %q, for %s", want, name)
		}
	}
	for name := range limits {
		if found[name] == "" {
			t.Errorf("%s is gone: take it out of docs/limits.md, and of this list", name)
		}
	}
}

func grouped(n int64) string {
	if n < 1000 {
		return strconv.FormatInt(n, 10)
	}
	return fmt.Sprintf("%s,%03d", grouped(n/1000), n%1000)
}

func inUnits(bytes int64) string {
	if bytes%(1<<20) == 0 {
		return fmt.Sprintf("%d MiB", bytes>>20)
	}
	return fmt.Sprintf("%g KiB", float64(bytes)/1024)
}

// limitsInSource returns each constant's expression, by its package and its name with a capital.
func limitsInSource(t *testing.T) map[string]string {
	found := map[string]string{}
	visit := func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
		if err == nil {
			addLimits(found, file)
		}
		return err
	}
	for _, dir := range []string{"algo", "card", "hsm", "internal", "profiles"} {
		testkit.Check(t, filepath.WalkDir(filepath.Join(root, dir), visit))
	}
	return found
}

var limitName = regexp.MustCompile(`^[Mm]ax[A-Z]`)

func addLimits(found map[string]string, file *ast.File) {
	for node := range ast.Preorder(file) {
		spec, ok := node.(*ast.ValueSpec)
		if ok && len(spec.Values) == 1 && limitName.MatchString(spec.Names[0].Name) {
			found[file.Name.Name+".M"+spec.Names[0].Name[1:]] = types.ExprString(spec.Values[0])
		}
	}
}

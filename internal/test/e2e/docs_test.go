package e2e

import (
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"simkit/internal/cli"
	"simkit/internal/cli/simemu"
	"simkit/internal/cli/simperso"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/rig"
)

var (
	fence   = regexp.MustCompile("(?ms)^```(\\w+) ?(\\S*)\n(.*?)^```")
	link    = regexp.MustCompile(`\]\(([\w/.-]+\.md)|\b(docs/[\w-]+\.md)`)
	failure = regexp.MustCompile(`(?m)^sim(emu|perso): `)
)

// follow runs a console block. Each line under a command must be in its output, in order, with
// "..." for any text. A command may fail only if its error is shown.
func (d *desk) follow(block string) {
	for _, entry := range strings.Split("\n"+strings.ReplaceAll(block, "\\\n", ""), "\n$ ")[1:] {
		line, shown, _ := strings.Cut(entry, "\n")
		if variable, ok := strings.CutPrefix(line, "export "); ok {
			d.env = append(d.env, variable)
			continue
		} else if server, ok := strings.CutSuffix(line, " &"); ok {
			d.start(server)
			rig.Holds(d, 0, true)
			continue
		}
		o := d.try("", "sh -c", "exec 2>&1; "+line)
		pattern := strings.NewReplacer(`\.\.\.`, ".*", "\n", "(?s:.*)").Replace(regexp.QuoteMeta(shown))
		if !regexp.MustCompile(pattern).MatchString(o.stdout) || (o.status != 0) != failure.MatchString(shown) {
			d.Errorf("the page shows\n%s\nfor %v", shown, o)
		}
	}
}

func TestTheDocsSayWhatTheProgramsDo(t *testing.T) {
	t.Parallel()
	for _, page := range append(testkit.Must(filepath.Glob(root+"/docs/*.md")), root+"/README.md") {
		t.Run(filepath.Base(page), func(t *testing.T) {
			text := testkit.ReadFile(t, page)
			for _, match := range link.FindAllStringSubmatch(text, -1) {
				if match[1] != "" {
					testkit.ReadFile(t, filepath.Join(filepath.Dir(page), match[1]))
				} else {
					testkit.ReadFile(t, filepath.Join(root, match[2]))
				}
			}
			var d *desk
			if !strings.Contains(text, " &\n$ ") {
				d = newDesk(t)
			} else if d = inRig(t); d == nil {
				return
			} else {
				rig.PCSC(t, 2)
			}
			if d.env = append(d.env, "SIMPERSO_PASSPHRASE="); strings.Contains(text, "$TPM") {
				d.env = append(d.env, "TPM="+rig.TPM(t))
			}
			for _, block := range fence.FindAllStringSubmatch(text, -1) {
				if block[1] == "console" {
					d.follow(block[3])
				} else if block[2] != "" {
					d.write(block[2], block[3])
				}
			}
		})
	}
}

func TestEveryCommandIsDocumented(t *testing.T) {
	t.Parallel()
	d, flag := newDesk(t), regexp.MustCompile(` --[a-z][\w-]*`)
	if d.run("simperso files --markdown").stdout != testkit.ReadFile(t, root+"/docs/files.md") {
		t.Error("docs/files.md is out of date: run make docs")
	}
	for _, program := range []*cli.Command{simemu.Program, simperso.Program} {
		if d.run(program.Name+" manual markdown").stdout != testkit.ReadFile(t, root+"/docs/"+program.Name+".md") {
			t.Errorf("docs/%s.md is out of date: run make docs", program.Name)
		}
		for title, c := range program.All() {
			help, example, _ := strings.Cut(d.run(title+" --help").stdout, "\nExample:\n")
			if !strings.Contains(example, title) {
				t.Errorf("%s has no example", title)
			}
			for _, name := range flag.FindAllString(example, -1) {
				if c.Setup != nil && !strings.Contains(help, name+" ") {
					t.Errorf("the example of %s has%s, which it does not take", title, name)
				}
			}
			if strings.HasPrefix(title, "simperso calc ") && !strings.ContainsAny(example, "@:") {
				d.run(example)
			}
		}
	}
}

func TestInstalledProgramsDoTheDemoOnTheirOwn(t *testing.T) {
	if t.Parallel(); runtime.GOOS == "windows" {
		t.Skip("the scripts need a Unix shell")
	}
	d, scripts := newDesk(t), testkit.Must(filepath.Abs(root+"/scripts"))
	d.run("sh -c", `ln -s "$`+binVariable+`" bin`)
	d.run("sh", scripts+"/install.sh", "bin", "prefix")
	d.run("env PATH="+d.path("prefix/bin")+":/usr/bin:/bin sh", scripts+"/demo.sh").
		says("cd63cb71954a9f4e48a5994e37a02baf", "2G key proved", "GSM-MILENAGE sets, as OPc: 19 of 19 passed", "706F6E679000", `handset: the operator is "Renamed by USSD"`)
	d.run("grep -F .TH prefix/share/man/man1/simperso.1").says("SIMPERSO 1")
	d.run("bash -c", `. prefix/share/bash-completion/completions/simperso; COMP_WORDS=(simperso store export --for) COMP_CWORD=3; _simperso; echo "$COMPREPLY"`).
		says("--format")
}

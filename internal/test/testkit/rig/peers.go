package rig

import (
	"bufio"
	"database/sql"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	_ "github.com/jackc/pgx/v5/stdlib" // the driver

	"simkit/internal/test/testkit"
)

// A Postgres is a server of a test's own, on a Unix socket.
type Postgres struct {
	Dir       string // holds its files
	t         testing.TB
	bin       string
	server    *Process
	databases int
}

// StartPostgres makes a cluster and starts it.
func StartPostgres(t testing.TB) *Postgres {
	t.Helper()
	found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb") // the pattern is sound
	if found == nil {
		testkit.Missing(t, "PostgreSQL is missing: apt-get install postgresql")
	}
	p := &Postgres{Dir: testkit.ShortDir(t), t: t, bin: filepath.Dir(found[len(found)-1])}
	if out, err := p.command("initdb", "--no-sync", "--auth=trust", "--username=simkit").CombinedOutput(); err != nil {
		t.Fatalf("initdb: %v\n%s", err, out)
	}
	p.start()
	t.Cleanup(p.stop)
	return p
}

// command runs one of the server's programs, which refuse to run as root.
func (p *Postgres) command(name string, args ...string) *exec.Cmd {
	cmd := exec.Command(filepath.Join(p.bin, name), append(args, "-D", filepath.Join(p.Dir, "data"))...)
	if cmd.Dir = p.Dir; os.Getuid() == 0 {
		runAs(p.t, cmd, testkit.Must(user.Lookup("postgres")))
	}
	return cmd
}

func (p *Postgres) url(database string) string {
	return fmt.Sprintf("postgres://simkit@/%s?host=%s", database, p.Dir)
}

func (p *Postgres) exec(statement string) error {
	db := testkit.Must(sql.Open("pgx", p.url("postgres")))
	defer db.Close()
	_, err := db.Exec(statement)
	return err
}

func (p *Postgres) start() {
	p.server = Start(p.t, p.command("postgres", "-k", p.Dir, "-c", "listen_addresses="))
	Until(p.t, "PostgreSQL answers", func() bool { return p.exec("SELECT 1") == nil })
}

func (p *Postgres) stop() {
	_ = p.server.Process.Signal(syscall.SIGQUIT) // it may have ended already
	p.server.Wait()
}

// Crash stops the server at once, and starts it again.
func (p *Postgres) Crash() {
	p.stop()
	p.start()
}

// WhileDown runs do while the server does not run.
func (p *Postgres) WhileDown(do func()) {
	p.stop()
	do()
	p.start()
}

// WhileShuttingDown runs do while the server turns new clients away, and then starts it again.
func (p *Postgres) WhileShuttingDown(do func()) {
	last := testkit.Must(sql.Open("pgx", p.url("postgres")))
	defer last.Close()
	testkit.Check(p.t, last.Ping())
	testkit.Check(p.t, p.server.Process.Signal(syscall.SIGTERM)) // it waits for its last client
	Until(p.t, "PostgreSQL shuts down", func() bool { return p.exec("SELECT 1") != nil })
	do()
	p.Crash()
}

// NewDatabase returns the URL of an empty database.
func (p *Postgres) NewDatabase() string {
	p.databases++
	testkit.Check(p.t, p.exec(fmt.Sprintf("CREATE DATABASE db%d", p.databases)))
	return p.url(fmt.Sprint("db", p.databases))
}

// HLRAddress is where [HLR] listens for GSUP.
const HLRAddress = "127.0.0.1:4222"

// HLR starts osmo-hlr inside the rig, on a database that it creates if need be.
func HLR(t testing.TB, database string) *Process {
	t.Helper()
	config := testkit.WriteFile(t, filepath.Join(t.TempDir(), "hlr.cfg"), "hlr\n gsup\n  bind ip 127.0.0.1\n ussd route prefix *#100# internal own-msisdn\n")
	p := Start(t, exec.Command(testkit.Need(t, "osmo-hlr", "osmo-hlr"), "-c", config, "-l", database))
	Listening(t, "tcp", HLRAddress)
	return p
}

// VTY gives osmo-hlr some lines of commands, and returns what it says.
func VTY(t testing.TB, commands string) string {
	t.Helper()
	conn := testkit.Must(net.Dial("tcp", "127.0.0.1:4258"))
	defer conn.Close()
	fmt.Fprintf(conn, "%s\nshow version\n", commands)
	var said strings.Builder
	for lines := bufio.NewScanner(conn); lines.Scan() && !strings.Contains(lines.Text(), "show version"); {
		said.WriteString(lines.Text() + "\n")
	}
	return said.String()
}

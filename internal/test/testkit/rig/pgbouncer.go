package rig

import (
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strings"

	"simkit/internal/test/testkit"
)

const poolerConfig = `[databases]
* = host=%s
[pgbouncer]
unix_socket_dir = %s
listen_port = 5432
auth_type = trust
auth_file = users.txt
pool_mode = transaction
server_round_robin = 1
server_login_retry = 0.2
server_reset_query_always = %d
`

// Pooler starts pgbouncer in transaction mode, and returns the URL that leads through it to a database.
// One that wipes resets the server's session after each transaction.
func (p *Postgres) Pooler(url string, wipes bool) string {
	p.t.Helper()
	dir := testkit.ShortDir(p.t)
	always := 0
	if wipes {
		always = 1
	}
	for name, text := range map[string]string{"pgbouncer.ini": fmt.Sprintf(poolerConfig, p.Dir, dir, always), "users.txt": `"simkit" ""`} {
		testkit.Check(p.t, os.Chmod(testkit.WriteFile(p.t, filepath.Join(dir, name), text), 0o644))
	}
	cmd := exec.Command(testkit.Need(p.t, "pgbouncer", "pgbouncer"), "pgbouncer.ini")
	cmd.Dir = dir
	if os.Getuid() == 0 { // which it refuses
		runAs(p.t, cmd, testkit.Must(user.Lookup("postgres")))
	}
	Start(p.t, cmd)
	Listening(p.t, "unix", filepath.Join(dir, ".s.PGSQL.5432"))
	return strings.Replace(url, p.Dir, dir, 1)
}

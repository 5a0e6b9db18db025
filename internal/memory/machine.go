package memory

import (
	"io/fs"
	"os"
	"path"
	"strconv"
	"strings"
	"sync"
)

// Default returns the limit for a server that is given none: most of what the
// machine has, or of what its cgroup allows if that is less.
var Default = sync.OnceValue(func() int64 { return min(physical(), cgroupLimit(os.DirFS("/"))) / 10 * 9 })

// cgroupLimit returns the least limit of the process's cgroups and their
// ancestors, in either version of cgroups.
func cgroupLimit(root fs.FS) int64 {
	least := int64(1 << 62)
	groups, _ := fs.ReadFile(root, "proc/self/cgroup") // without it there are no cgroups
	for line := range strings.Lines(string(groups)) {
		_, rest, _ := strings.Cut(strings.TrimSpace(line), ":")
		controller, group, _ := strings.Cut(rest, ":")
		file, ok := map[string]string{"": "memory.max", "memory": "memory.limit_in_bytes"}[controller]
		for group = path.Join("/", group); ok; group, ok = path.Dir(group), group != "/" {
			text, _ := fs.ReadFile(root, path.Join("sys/fs/cgroup", controller, group, file))
			if n, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil && n > 0 {
				least = min(least, n)
			}
		}
	}
	return least
}

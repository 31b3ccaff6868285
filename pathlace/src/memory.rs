//! How much memory a process may take.

use std::path::{Path, PathBuf};

use sysinfo::{MemoryRefreshKind, RefreshKind, System};

/// The files that limit a cgroup: in version 2 the two at which it is killed and throttled, and in
/// version 1 the only one.
const LIMIT_FILES: [&str; 3] = ["memory.max", "memory.high", "memory.limit_in_bytes"];

/// Four fifths of the machine's memory, or of what the process's cgroup allows if that is less.
/// Real use may pass a limit by 20%, and that still fits.
pub fn default_memory_limit() -> usize {
    let ram = RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram());
    let machine = Some(System::new_with_specifics(ram).total_memory()).filter(|&bytes| bytes > 0);
    let cgroup = cgroup_limit(|file| std::fs::read_to_string(file).ok());
    let known = machine.into_iter().chain(cgroup).min();
    known.and_then(|bytes| (bytes / 5 * 4).try_into().ok()).unwrap_or(usize::MAX)
}

/// The least limit of the process's own cgroup and of those above it. systemd and Slurm put theirs
/// on a slice or a job, some levels above the process and below the root.
fn cgroup_limit(read: impl Fn(&Path) -> Option<String>) -> Option<u64> {
    let groups = read(Path::new("/proc/self/cgroup"))?;
    let mounts = read(Path::new("/proc/self/mountinfo"))?;
    let folders = mounts.lines().filter_map(Mount::parse).flat_map(|mount| mount.folders(&groups));
    let files = folders.flat_map(|folder| LIMIT_FILES.map(|file| folder.join(file)));
    // No limit is written as `max`, or as a number beyond any machine.
    files.filter_map(|file| read(&file)?.trim().parse().ok()).min()
}

/// A mounted hierarchy of cgroups that may limit memory.
struct Mount<'t> {
    /// The cgroup that is mounted. In a container it is not the root.
    top: &'t str,
    folder: &'t str,
    /// What stands for the hierarchy in `/proc/self/cgroup`: nothing, in version 2.
    controller: &'static str,
}

impl<'t> Mount<'t> {
    /// Reads a line of `mountinfo`, as proc(5) describes it.
    fn parse(line: &'t str) -> Option<Self> {
        let (place, kind) = line.split_once(" - ")?;
        let (mut place, mut kind) = (place.split(' ').skip(3), kind.split(' '));
        let controller = match (kind.next()?, kind.nth(1)?) {
            ("cgroup2", _) => "",
            ("cgroup", options) if options.split(',').any(|option| option == "memory") => "memory",
            _ => return None,
        };
        Some(Self { top: place.next()?, folder: place.next()?, controller })
    }

    /// The folders of the process's cgroup, and of each above it that is mounted.
    fn folders(&self, groups: &str) -> Vec<PathBuf> {
        let own = groups.lines().find_map(|line| {
            let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
            controllers.split(',').any(|name| name == self.controller).then_some(path)
        });
        let below_top = own.and_then(|own| Path::new(own).strip_prefix(self.top).ok());
        let levels = below_top.unwrap_or(Path::new("")).ancestors();
        levels.map(|level| Path::new(self.folder).join(level)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const V2: &str =
        "30 24 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate";
    const V1: &str = "33 32 0:30 / /sys/fs/cgroup/cpu rw - cgroup cgroup rw,cpu\n\
                      36 32 0:33 / /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory";

    fn limit(groups: &str, mounts: &str, limits: &[(&str, &str)]) -> Option<u64> {
        cgroup_limit(|file| match file.to_str()? {
            "/proc/self/cgroup" => Some(groups.into()),
            "/proc/self/mountinfo" => Some(mounts.into()),
            _ => {
                let file = file.strip_prefix("/sys/fs/cgroup").ok()?;
                limits
                    .iter()
                    .find(|limit| Path::new(limit.0) == file)
                    .map(|limit| format!("{}\n", limit.1))
            }
        })
    }

    #[test]
    fn a_systemd_slice_above_the_service_counts() {
        let groups = "0::/work.slice/a.service";
        let own = ("work.slice/a.service/memory.max", "max");
        assert_eq!(limit(groups, V2, &[own, ("other.slice/memory.max", "5")]), None);
        assert_eq!(limit(groups, V2, &[own, ("work.slice/memory.max", "900")]), Some(900));
        let throttled =
            [("work.slice/memory.max", "900"), ("work.slice/a.service/memory.high", "700")];
        assert_eq!(limit(groups, V2, &throttled), Some(700));
    }

    #[test]
    fn a_slurm_job_in_version_1_counts() {
        let groups = "5:cpu:/elsewhere\n4:memory:/slurm/uid_1/job_2/step_0\n0::/";
        let limits = [
            ("memory/memory.limit_in_bytes", "9223372036854771712"),
            ("memory/slurm/uid_1/job_2/memory.limit_in_bytes", "4000"),
            ("memory/elsewhere/memory.limit_in_bytes", "5"),
        ];
        assert_eq!(limit(groups, V1, &limits), Some(4000));
    }

    #[test]
    fn a_container_sees_its_own_cgroup_as_the_top() {
        let mounts = "36 32 0:33 /docker/abc /sys/fs/cgroup/memory ro - cgroup cgroup rw,memory";
        let limits =
            [("memory/memory.limit_in_bytes", "800"), ("memory/job/memory.limit_in_bytes", "600")];
        assert_eq!(limit("4:memory:/docker/abc", mounts, &limits), Some(800));
        assert_eq!(limit("4:memory:/docker/abc/job", mounts, &limits), Some(600));
        assert_eq!(limit("0::/", V2, &[("memory.max", "300")]), Some(300));
    }
}

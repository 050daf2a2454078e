# SPDX-License-Identifier: GPL-2.0
# From the packages to a working HSM, through reboots and trouble, and back to a plain ext4.

unit=hsmfsd@data.service
config=/etc/hsmfs/data.conf
archive=/mnt/nas/archive
export DEBIAN_FRONTEND=noninteractive

fill_data() {
	local number

	mkdir -p /data/tree/deep
	for number in {1..20}; do
		head -c $((number * 50001)) /dev/urandom >"/data/tree/$number"
	done
	head -c 20M /dev/urandom >/data/tree/deep/large
	echo odd >/data/tree/$'odd \n\xff name'
	echo sparse | dd of=/data/tree/sparse bs=1M seek=8 status=none
	touch /data/tree/empty
	ln /data/tree/1 /data/tree/deep/link
	ln -s 2 /data/tree/symlink
	chown nobody /data/tree/3
	setfattr -n user.note -v kept /data/tree/4
}

describe_data() {
	find /data/tree -printf '%p %y %i %n %s %m %U %T@ %l\n' | sort
	find /data/tree -type f -exec cksum {} + | sort
	getfattr -R -P -d --absolute-names /data/tree
}

assert_data_intact() {
	describe_data | diff -a /root/description -
}

is_released() {
	[[ $(hsmfs hsm_state "$1") == *released* ]]
}

release_all() {
	hsmfs hsm_release -R /data/tree
	assert_equal "$(stat -c %b /data/tree/deep/large)" 1
}

property() {
	systemctl show --value -p "$1" $unit
}

has_logged() {
	[[ $(journalctl -b -u $unit -o cat "${@:2}") =~ $1 ]]
}

has_waiter() {
	[[ $(hsmfs waiters /data) == *"$1"* ]]
}

assert_serving() {
	assert_equal "$(findmnt -n -o FSTYPE /data)" hsmfs
	assert_equal "$(property ActiveState)" active
}

# A stop that hangs ends when systemd loses patience, so look for that.
assert_last_shutdown_was_clean() {
	journalctl -b -1 -o cat >last-boot
	grep -q 'Unmounted.*/data' last-boot
	refute grep -E "timed out\. (Killing|Terminating)|Failed unmounting /data|Failed unmounting data|ordering cycle" last-boot
}

check_installed_files() {
	assert_equal "hsmfs $(modinfo -F version hsmfs)" "$(hsmfs --version)"
	assert_equal "hsmfs $(dpkg-query -W -f '${Version}' hsmfs)" "$(hsmfs --version)"
	man -w hsmfs hsmfsd mount.hsmfs libhsmfs >/dev/null
	[[ -f /usr/share/bash-completion/completions/hsmfs ]]
	pkg-config --exists hsmfs
	dpkg -L hsmfs libhsmfs1 libhsmfs-dev | grep -v hsmfs >shared-names
	refute grep -E 'lustre|lfs|lctl' shared-names
}

check_reload() {
	local pid

	pid=$(property MainPID)
	cp $config good.conf
	printf '[coordinator]\nmax_attempts = 2\n' >>$config
	systemctl reload $unit
	eventually has_logged "reloaded $config"
	cp $config good.conf
	echo 'max_requests = many' >>$config
	refute systemctl reload $unit
	eventually has_logged "$config:[0-9]+: max_requests" --priority err
	cp good.conf $config
	assert_equal "$(property MainPID)" "$pid"
}

has_replaced() {
	[[ $(property ActiveState) == active && $(property MainPID) != "$1" ]]
}

has_signalled_since() {
	[[ $(property WatchdogTimestampMonotonic) != "$1" ]]
}

check_watchdog() {
	local pid

	mkdir /run/systemd/system/$unit.d
	printf '[Service]\nWatchdogSec=30\n' >/run/systemd/system/$unit.d/sooner.conf
	systemctl daemon-reload
	systemctl restart $unit
	eventually has_signalled_since "$(property WatchdogTimestampMonotonic)"
	pid=$(property MainPID)
	kill -STOP "$pid"
	cksum /data/tree/5 >/dev/null
	eventually has_replaced "$pid"
	has_logged 'Watchdog timeout'
	rm -r /run/systemd/system/$unit.d
	systemctl daemon-reload
}

# Building the module again would take too long here, so only its last script sees the upgrade.
check_upgrade() {
	local pid

	pid=$(property MainPID)
	dpkg -i hsmfs_*.deb >/dev/null
	has_replaced "$pid"
	assert_matches "$(sed 's,/usr/lib/dkms/common.postinst,/bin/true,' /var/lib/dpkg/info/hsmfs-dkms.postinst |
		sh -s configure 0.0.1)" "reboot to use the new one"
	[[ -e /run/reboot-required ]]
}

assert_removal_refused() {
	assert_fails "/data is $1.*hsmfs leave" apt-get -y purge --autoremove 'hsmfs*'
	assert_fails "/data is $1.*hsmfs leave" dpkg --force-depends --remove hsmfs-dkms
	assert_equal "$(dpkg-query -W -f '${db:Status-Status} ' hsmfs hsmfs-dkms)" "installed installed "
	modinfo hsmfs >/dev/null
}

boot_install_and_set_up() {
	fill_data
	describe_data >description
	# Installing hsmfs-dkms again would compile it under emulation.
	apt-get -qq -y install ./hsmfs_*.deb ./libhsmfs*.deb >/dev/null
	check_installed_files
	hsmfs setup /data --archive $archive --yes
	assert_serving
	assert_equal "$(systemd-analyze verify --generators=yes $unit hsmfs-drain@data.service 2>&1)" ""
	eventually has_logged 'ready: /data' --priority info..info
	hsmfs hsm_archive -R --wait /data/tree
	release_all
	hsmfs doctor /data
}

boot_read_back_and_shut_down_with_a_blocked_reader() {
	assert_last_shutdown_was_clean
	assert_serving
	assert_equal "$(systemctl is-system-running --wait)" running
	is_released /data/tree/deep/large
	assert_data_intact
	release_all
	check_reload
	check_watchdog
	check_upgrade
	assert_removal_refused mounted

	# From now on this service reads a released file at each boot. It ignores being asked to stop.
	printf '%s\n' '[Service]' "ExecStart=/bin/sh -c 'trap \"\" TERM; cp /data/tree/6 /root/copy'" \
		'[Install]' WantedBy=multi-user.target >/etc/systemd/system/reader.service
	pkill -STOP -x hsmfs-ct-posix
	systemctl enable --now reader
	eventually has_waiter tree/6
	echo 'paused = yes' >>$config
}

boot_with_a_blocked_reader() {
	assert_last_shutdown_was_clean
	assert_serving
	eventually has_waiter tree/6
	sed -i /^paused/d $config
	systemctl reload $unit
	eventually refute systemctl is-active reader
	cmp copy /data/tree/6

	hsmfs hsm_release /data/tree/6
	sed -i 's/^max_attempts.*/max_attempts = 1000/' $config
	e2label /dev/vdc gone
}

boot_and_shut_down_without_the_archive() {
	assert_last_shutdown_was_clean
	assert_serving
	refute mountpoint -q /mnt/nas
	eventually has_waiter tree/6
	echo resident >/data/resident
	assert_fails $archive hsmfs doctor /data
	assert_equal "$(ls -A /mnt/nas)" ""
	e2label /dev/vdc nas
}

boot_and_leave() {
	assert_last_shutdown_was_clean
	eventually refute systemctl is-active reader
	cmp copy /data/tree/6
	systemctl disable reader
	systemctl stop data.mount
	assert_removal_refused "in /etc/fstab"
	systemctl start data.mount $unit

	is_released /data/tree/deep/large
	hsmfs leave /data --yes
	assert_equal "$(findmnt -n -o FSTYPE /data)" ext4
	find $archive | sort >archived
	assert_matches "$(apt-get -y purge 'hsmfs*' 'libhsmfs*')" "archives are never deleted"
	find $archive | sort | diff archived -
}

boot_with_the_bare_ext4() {
	assert_equal "$(systemctl is-system-running --wait)" running
	assert_equal "$(findmnt -n -o FSTYPE /data)" ext4
	refute modinfo hsmfs 2>/dev/null
	assert_data_intact
	assert_equal "$(</data/resident)" resident
	umount /data
	e2fsck -fn /dev/vdb &>/dev/null
}

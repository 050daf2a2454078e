# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# hsmfsd --check-config, and the log's priorities.

PATH=$BUILD/bin:$PATH

# refused REGEX LINE...: the lines follow those of a good archive.
refused() {
	printf '%s\n' '[archive 1]' 'type = posix' 'path = /' "${@:2}" >conf
	assert_fails "^hsmfsd: conf:$1" hsmfsd --check-config conf
}

test_effective_settings_read_back() {
	local long

	printf -v long '/%04000d' 0
	printf '%s\n' '[Archive 7]' 'TYPE = Posix' "Path = $long ; why" '' '[COORDINATOR]' \
		'bandwidth = 2048 kib' 'Remove_Grace = 48H' 'paused = YES' >conf
	hsmfsd --check-config conf >first 2>warnings
	assert_matches "$(<first)" "^.archive 7..type = posix.copytools = 1.path = /0{4000}.state-dir"
	assert_matches "$(<first)" "threads = 4.*paused = yes.*bandwidth = 2M.*remove_grace = 2d"
	assert_matches "$(<warnings)" "archive 7 is absent"
	hsmfsd --check-config first | cmp - first
}

test_every_encoding_reads_the_same() {
	local encoding text=$'[archive 1]\r\n\r\ntype = posix\r\npath = /données'

	hsmfsd --check-config /dev/stdin <<<"${text//$'\r'/}" >expected
	grep -qx 'path = /données' expected
	for encoding in UTF-8 UTF-16LE UTF-16BE; do
		printf %s "$text" | iconv -f UTF-8 -t $encoding >bare
		printf '\xef\xbb\xbf%s' "$text" | iconv -f UTF-8 -t $encoding >marked
		hsmfsd --check-config bare | cmp - expected
		hsmfsd --check-config marked | cmp - expected
	done
	iconv -f UTF-8 -t UTF-32 <<<"$text" >conf
	assert_fails "conf:1: the text is UTF-32" hsmfsd --check-config conf
}

test_faults_of_a_copytool_have_line_and_key() {
	refused "4: threads: takes a number from 1 to 32, not '0'" 'threads = 0'
	refused "5: thread: no such key; did you mean threads" '' 'thread = 2'
	refused "4: reader_threads: no such key; did you mean reader-threads" 'reader_threads = 2'
	refused "4: copytool: no such key; did you mean copytools" 'copytool = 2'
	refused "4: bandwidth: no such key; it belongs in .coordinator" 'bandwidth = 1M'
	refused "4: list: no such key" 'list = yes'
	refused "4: state-dir: must not be empty" 'state-dir ='
	refused "5: type: no copytool hsmfs-ct-tape" '[archive 2]' 'type = tape'
	assert_status 1 hsmfsd --check-config conf
	assert_status 2 hsmfsd --check-config conf /data
}

test_copytool_without_a_verdict_is_only_a_warning() {
	ln -s "$(type -P false)" hsmfs-ct-other
	printf '%s\n' '[archive 1]' 'type = other' 'drive = 3' >conf
	assert_matches "$(PATH=$PWD:$PATH hsmfsd --check-config conf 2>&1)" "no verdict.*drive = 3"
}

test_only_the_journal_gets_priorities() {
	: >journal
	JOURNAL_STREAM=$(stat -c %d:%i journal)
	export JOURNAL_STREAM
	{
		refute hsmfsd --config absent /
		refute hsmfs-ct-posix --threads=0
		hsmfsd --check-config /dev/null >/dev/null
	} 2>journal
	assert_matches "$(<journal)" '^<3>absent: No such.*<3>hsmfs-ct-posix: --threads.*<4>hsmfsd: '
	assert_fails '^hsmfsd: absent' hsmfsd --config absent /
}

# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Bash completion for hsmfs, lfs, lctl, hsmfsd and the copytools. Commands, options and the
# kinds of their operands come from the programs' own --help. The helpers share $cur.

# Offers the lines of stdin that start with the word. Unlike compgen -W, it expands nothing.
_hsmfs_offer() {
	local word

	while IFS= read -r word; do
		[[ $word && $word == "$cur"* ]] && COMPREPLY+=("$word")
	done
	return 0
}

# _hsmfs_files default|dirnames|filenames: readline itself finds and quotes the names, whatever their bytes.
_hsmfs_files() {
	compopt -o "$1" 2>/dev/null
	return 0
}

_hsmfs_mounts() {
	local target type

	while read -r _ target type _; do
		[[ $type == hsmfs ]] || continue
		printf -v target %b "${target//\\/\\0}"
		[[ $target == "$cur"* ]] && COMPREPLY+=("$target")
	done </proc/self/mounts
	if ((${#COMPREPLY[@]})); then
		_hsmfs_files filenames
	else
		_hsmfs_files dirnames
	fi
}

# A daemon that hangs must not take the shell with it.
_hsmfs_ask() {
	timeout -s KILL 5 "$program" "$@" 2>/dev/null </dev/null
}

# _hsmfs_value KIND: completes what a placeholder of the help stands for.
_hsmfs_value() {
	case $1 in
	FSNAME-MDT*) _hsmfs_offer < <(_hsmfs_ask dl | grep -o '[^ ]*-MDT0000\b') ;;
	*FILE* | *PATH*) _hsmfs_files default ;;
	*MOUNT*) _hsmfs_mounts ;;
	*DIR* | *DEST* | *WHERE* | *LOWER*) _hsmfs_files dirnames ;;
	esac
}

_hsmfs_options() {
	sed -nE 's/^ {2,6}(-[[:alnum:]], )?(--[[:alnum:]-]+).*/\2/p' <<<"$help" | sort -u
}

# _hsmfs_placeholder OPTION: fails unless it takes a value.
_hsmfs_placeholder() {
	local pattern=$'\n {2,6}(-[[:alnum:]], )?'$1'(, --[[:alnum:]-]+)?[ =]([A-Z]+)[^[:alnum:]]'

	[[ $1 =~ ^--?[[:alnum:]][[:alnum:]-]*$ && $help =~ $pattern ]] && echo "${BASH_REMATCH[3]}"
}

# Sets $command and $operands from the words before the current one, and $help to match.
_hsmfs_parse() {
	local i=1

	if [[ ${program##*/} != hsmfsd && ${program##*/} != hsmfs-ct-* ]]; then
		[[ ${words[i]-} == --device ]] && ((i += 2))
		[[ ${words[i]-} == --device=* || ${words[i]-} == help ]] && ((i++))
		[[ ${words[i]-} == hsm ]] && command=hsm_ && ((i++))
		((i < ${#words[@]})) || return 1
		command+=${words[i++]}
	fi
	help=$(_hsmfs_ask ${command:+help "$command"} --help)
	for (( ; i < ${#words[@]}; i++)); do
		if [[ $after_dashes || ${words[i]} != -* ]]; then
			operands+=("${words[i]}")
		elif [[ ${words[i]} == -- ]]; then
			after_dashes=yes
		elif _hsmfs_placeholder "${words[i]}" >/dev/null; then
			((i++))
		fi
	done
	return 0
}

_hsmfs_operand() {
	local usage=${help%%$'\n'*}

	case $command:${#operands[@]} in
	get_param:* | list_param:*) _hsmfs_offer < <(_hsmfs_ask list_param -R '*') ;;
	set_param:*) _hsmfs_offer < <(_hsmfs_ask list_param -RF '*' | grep '=$') ;;
	settings:0) _hsmfs_mounts ;;
	settings:*) _hsmfs_offer < <(_hsmfs_ask settings -- "${operands[0]}" | sed 's/=.*/=/') ;;
	*) _hsmfs_value "${usage##*]... }" ;;
	esac
	[[ ${COMPREPLY[0]-} != *= ]] || compopt -o nospace 2>/dev/null
	return 0
}

_hsmfs() {
	local program=${1/#~\//$HOME/} cur=$2 command='' help='' after_dashes='' kind i
	local -a words=() operands=()

	COMPREPLY=()
	# Bash makes three words of --option=value.
	for ((i = 0; i < COMP_CWORD; i++)); do
		[[ ${COMP_WORDS[i]} == = ]] || words+=("${COMP_WORDS[i]}")
	done
	if [[ ${words[-1]} == --device ]]; then
		_hsmfs_value FSNAME-MDT0000
	elif ! _hsmfs_parse; then
		_hsmfs_offer < <(_hsmfs_ask --help |
			sed -nE "/^Example/q; s/^  $command([a-z][a-z0-9_]*) .*/\\1/p"
			[[ $command || $cur != -* ]] || printf '%s\n' --help --version)
	elif [[ ! $after_dashes ]] && kind=$(_hsmfs_placeholder "${words[-1]}"); then
		[[ $kind != LIST ]] || kind=FILE
		_hsmfs_value "$kind"
	elif [[ ! $after_dashes && $cur == -* ]]; then
		_hsmfs_offer < <(_hsmfs_options)
	else
		_hsmfs_operand
	fi
	return 0
}

complete -F _hsmfs hsmfs hsmfsd hsmfs-ct-posix
# Lustre's own programs may have these names.
for _hsmfs_name in lfs lctl; do
	[[ $(type -P $_hsmfs_name) -ef $(type -P hsmfs) ]] && complete -F _hsmfs $_hsmfs_name
done
unset _hsmfs_name

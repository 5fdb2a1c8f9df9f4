package completion

// The scripts only pass the line to "sfsh --complete", and its answer to the shell. No answer is ever evaluated.
const (
	bashScript = `# Completion for sfsh. In ~/.bashrc: eval "$(sfsh completion bash)"
_sfsh() {
	local program=$1 reply
	case $program in '~/'* | '$HOME/'* | '${HOME}/'*) program=$HOME/${program#*/} ;; esac
	[[ $program == */* && -x $program ]] || program=sfsh
	COMPREPLY=()
	while IFS= read -r reply; do
		COMPREPLY+=("$reply")
	done < <("$program" --complete bash "${COMP_LINE:0:COMP_POINT}" "$2" 2> /dev/null)
	# The word goes on after these. bash 3.2 has no compopt, but adds no blank while there are two choices.
	if [[ ${COMPREPLY[0]-} == *[/=:] ]] && ! compopt -o nospace 2> /dev/null && [[ ${#COMPREPLY[@]} == 1 ]]; then
		COMPREPLY+=("${COMPREPLY[0]} ")
	fi
	return 0
}
complete -F _sfsh sfsh
`
	zshScript = `#compdef sfsh
# Completion for sfsh. In ~/.zshrc, after compinit: source <(sfsh completion zsh)
_sfsh() {
	local program=$words[1] reply word summary
	local -a finished shown unfinished
	case $program in '~/'* | '$HOME/'* | '${HOME}/'*) program=$HOME/${program#*/} ;; esac
	[[ $program == */* && -x $program ]] || program=sfsh
	for reply in "${(@f)$("$program" --complete zsh "${(j: :)words[1,CURRENT-1]} $QIPREFIX$PREFIX" 2> /dev/null)}"; do
		word=${reply%%$'\t'*}
		summary=${reply#*$'\t'}
		if [[ $word == *[/=:] ]]; then
			unfinished+=("$word")
		elif [[ -n $word ]]; then
			finished+=("$word")
			shown+=("$word${summary:+  -- $summary}")
		fi
	done
	compset -P '*/'
	compadd -d shown -a finished
	compadd -S '' -a unfinished
	(( $#finished + $#unfinished ))
}
if [[ $zsh_eval_context[-1] == loadautofunc ]]; then
	_sfsh "$@"
else
	compdef _sfsh sfsh
fi
`
	fishScript = `# Completion for sfsh. In ~/.config/fish/config.fish: sfsh completion fish | source
function __sfsh_complete
	set -l program (string replace -r '^(~|\$HOME)/' $HOME/ -- (commandline -opc)[1])
	string match -q '*/*' -- $program; and test -x $program; or set program sfsh
	$program --complete fish (commandline -cp | string collect) 2> /dev/null
end
complete -c sfsh -f -a '(__sfsh_complete)'
complete -c sfsh -F -n 'string match -q -- "\$*" (commandline -ct)' # fish itself completes a path that starts with a variable
`
)

// Script returns the completion script for bash, zsh or fish, and "" for any other shell.
func Script(shell string) string {
	return map[string]string{"bash": bashScript, "zsh": zshScript, "fish": fishScript}[shell]
}

/* smelt's C interface: for plugins, and for programs that embed smelt. See docs/plugins.md.
 *
 * Ids are opaque, and 0 is never one. The host checks every id and sort. A call that fails returns
 * 0 or NULL and records its reason; in a plugin, that fails the pass whatever it returns.
 * Text is UTF-8. Text that the host returns is valid until the next call that returns text.
 */
#ifndef SMELT_H
#define SMELT_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define SMELT_ABI_VERSION 1

typedef uint32_t smelt_term;
typedef uint32_t smelt_sort;
typedef uint32_t smelt_symbol;
/* An operator's code may differ between releases: get it from find_op. */
typedef uint32_t smelt_op;
typedef struct smelt_context smelt_context;

/* Gets a term whose operands are already rewritten, and returns one of the same sort. */
typedef smelt_term (*smelt_rule)(smelt_context *, smelt_term, void *data);

/* Later releases only add functions at the end; `size` says how many there are. */
typedef struct smelt_host {
    uint32_t abi_version;
    uint32_t size;

    /* Operators have their SMT-LIB names. The other kinds of term are "<application>",
     * "<variable>", "<number>", "<bit-vector>", "<string>", "<forall>", "<exists>", "<lambda>",
     * "<tester>", "<constant array>", "<match>", "<case>", "<annotated>" and "<pattern>". */
    smelt_op (*find_op)(smelt_context *, const char *name);
    const char *(*op_name)(smelt_context *, smelt_op);

    /* Inspecting. The operands of a binder are its variables, then its body. */
    smelt_op (*op)(smelt_context *, smelt_term);
    size_t (*arity)(smelt_context *, smelt_term);
    smelt_term (*operand)(smelt_context *, smelt_term, size_t position);
    size_t (*index_count)(smelt_context *, smelt_term);
    uint32_t (*index)(smelt_context *, smelt_term, size_t position);
    smelt_sort (*sort)(smelt_context *, smelt_term);
    /* 0, with no failure, for a term that has no symbol. */
    smelt_symbol (*symbol)(smelt_context *, smelt_term);
    const char *(*symbol_name)(smelt_context *, smelt_symbol);
    /* A number or bit-vector literal as "-7" or "-7/2"; NULL, with no failure, for other terms. */
    const char *(*value)(smelt_context *, smelt_term);
    const char *(*term_text)(smelt_context *, smelt_term);
    const char *(*sort_text)(smelt_context *, smelt_sort);

    /* Building. Nothing is simplified. */
    smelt_term (*apply)(smelt_context *, smelt_op, const uint32_t *indices, size_t index_count,
                        const smelt_term *operands, size_t count);
    smelt_term (*call)(smelt_context *, smelt_symbol, const smelt_term *operands, size_t count);
    /* A term like the given one, with other operands. */
    smelt_term (*rebuild)(smelt_context *, smelt_term, const smelt_term *operands, size_t count);
    /* A literal of sort Int, Real or (_ BitVec n), from text as `value` gives it. */
    smelt_term (*literal)(smelt_context *, const char *value, smelt_sort);
    /* Any SMT-LIB term, in which ?0, ?1, ... stand for the operands. */
    smelt_term (*parse_term)(smelt_context *, const char *text, const smelt_term *operands, size_t count);
    smelt_sort (*parse_sort)(smelt_context *, const char *text);
    smelt_term (*variable)(smelt_context *, const char *name, smelt_sort);
    /* A new free symbol whose name starts with `stem`. The host declares it where it is used. */
    smelt_symbol (*fresh)(smelt_context *, const char *stem, const smelt_sort *params, size_t count, smelt_sort);

    /* Rewrites bottom-up, each distinct term once: the open assertions and, in an equivalent pass,
     * the other assertions and the definitions too. Patterns stay. Returns 1 on success. */
    int (*rewrite)(smelt_context *, smelt_rule, void *data);

    /* The assertions of all scopes, numbered from 0. The numbers hold until the pass ends. */
    size_t (*assertion_count)(smelt_context *);
    smelt_term (*assertion)(smelt_context *, size_t number);
    /* Assertions with the same block are in force together at every query. */
    size_t (*block)(smelt_context *, size_t number);
    /* 0 if more than its truth matters, as with a name that a core may list, or a trigger. Only an
     * equivalent pass may replace such an assertion. */
    int (*is_open)(smelt_context *, size_t number);
    /* To drop an assertion, replace it by `true`. */
    int (*replace_assertion)(smelt_context *, size_t number, smelt_term);
    /* Adds a formula to the block of that assertion or, for assertion_count, before the first query. */
    int (*add_assertion)(smelt_context *, size_t number, smelt_term);

    /* Whether the symbol occurs outside open assertions, or the script asks for its value. */
    int (*is_frozen)(smelt_context *, smelt_symbol);
    /* Records a step of the model map: the symbol gets the value that `value` has in a model of the
     * output. For a function, `value` is a lambda. Steps are replayed from the last to the first. */
    int (*record)(smelt_context *, smelt_symbol, smelt_term value);

    /* The value of an option as text: "true", "false", digits, or the text itself. */
    const char *(*option)(smelt_context *, const char *name);
    uint64_t (*seed)(smelt_context *);
    /* A finding, which the user sees as a warning. */
    void (*report)(smelt_context *, const char *message);
    /* Counts a use of a rule, for --stats. */
    void (*fired)(smelt_context *, const char *rule);
    /* Gives the reason for returning SMELT_FAILED or SMELT_NOT_APPLICABLE. */
    void (*fail)(smelt_context *, const char *message);
} smelt_host;

/* ---- Plugins ---- */

enum { SMELT_EQUIVALENT, SMELT_EQUISATISFIABLE, SMELT_WEAKER, SMELT_STRONGER, SMELT_UNRELATED };
enum { SMELT_FLAG, SMELT_COUNT, SMELT_TEXT };
/* What a pass returns. `try` in a pipeline catches SMELT_NOT_APPLICABLE. */
enum { SMELT_DONE, SMELT_FAILED, SMELT_NOT_APPLICABLE };

typedef struct smelt_option {
    const char *name;
    uint32_t type;
    const char *default_value;
    const char *help;
} smelt_option;

typedef struct smelt_pass {
    const char *name;
    const char *help;
    uint32_t guarantee;
    const smelt_option *options;
    size_t option_count;
    /* May be called from several threads at once, each with its own context. */
    int (*run)(const smelt_host *, smelt_context *, const void *data);
    const void *data;
} smelt_pass;

typedef struct smelt_plugin {
    uint32_t abi_version;
    const smelt_pass *passes;
    size_t pass_count;
} smelt_plugin;

/* The one symbol that a plugin exports. What it returns must live as long as the library. */
const smelt_plugin *smelt_plugin_entry(void);

/* ---- Embedding: libsmelt, built with the `capi` feature ---- */

const smelt_host *smelt_api(void);
smelt_context *smelt_new(void);
void smelt_free(smelt_context *);
/* These add commands to the script. They, and smelt_run, return 1 on success. */
int smelt_read(smelt_context *, const char *smtlib);
int smelt_assert(smelt_context *, smelt_term);
/* Runs a pipeline, and keeps the model map. */
int smelt_run(smelt_context *, const char *pipeline);
const char *smelt_write(smelt_context *, const char *format);
/* Turns a solver's output for what the runs made into the output for the script before them. */
const char *smelt_lift(smelt_context *, const char *output);
/* Takes the reason of the first failure since the last call, or gives NULL. */
const char *smelt_error(smelt_context *);

#ifdef __cplusplus
}
#endif
#endif

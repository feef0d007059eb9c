/* Applies the user's settings. NAME=VALUE replaces the file's value or initial assignment, where
 * NAME may also be X(0), amount(X) or concentration(X), and VALUE is a number or a formula. */
#include "reader.h"

#include <string.h>

enum { LONGEST_FORMULA = 1000 }; /* in bytes, since libSBML handles a formula by recursion */

/* Takes `before` and `after` off the name, if it has both. */
static bool unwrap(char **name, const char *before, const char *after) {
    size_t length = strlen(*name);
    if (length <= strlen(before) + strlen(after) || strncmp(*name, before, strlen(before)) != 0 ||
        strcmp(*name + length - strlen(after), after) != 0) {
        return false;
    }
    (*name)[length - strlen(after)] = '\0';
    *name += strlen(before);
    return true;
}

static sbml_quantity *find_target(sbml_reader *reader, const char *setting, char *name) {
    unwrap(&name, "", "(0)");
    bool amount = unwrap(&name, "amount(", ")");
    bool concentration = !amount && unwrap(&name, "concentration(", ")");
    int index = epi_names_find(&reader->identifiers, name);
    if (index == EPI_NONE) {
        epi_raise(reader->scratch, EPI_BAD_USAGE, "in '%s': the model has no parameter '%s'%s",
                  setting, name, epi_sbml_suggest(reader, name));
    }
    sbml_quantity *target = epi_sbml_at(reader, index);
    if (target->rule.math || target->kind == KIND_REACTION) {
        epi_raise(reader->scratch, EPI_BAD_USAGE,
                  "in '%s': '%s' always follows the formula on line %d, so it cannot be set",
                  setting, name, target->rule.where.line);
    }
    if ((amount || concentration) && target->kind != KIND_SPECIES) {
        epi_raise(reader->scratch, EPI_BAD_USAGE, "in '%s': '%s' is not a species", setting, name);
    }
    target->starts_as_amount = amount || (target->means_amount && !concentration);
    return target;
}

void epi_sbml_apply_setting(sbml_reader *reader, const char *setting) {
    const char *equals = strchr(setting, '=');
    if (!equals && strncmp(setting, "start ", strlen("start ")) == 0) {
        epi_raise(
            reader->scratch, EPI_BAD_USAGE,
            "SBML has no start or calendar, so run 'episeries convert MODEL -o model.epi' first");
    }
    if (!equals) {
        epi_raise(reader->scratch, EPI_BAD_USAGE, "in '%s': expected NAME=VALUE", setting);
    }
    char *name = epi_copy_trimmed(reader->scratch, setting, (size_t)(equals - setting));
    const char *value = epi_copy_trimmed(reader->scratch, equals + 1, strlen(equals + 1));
    sbml_quantity *target = find_target(reader, setting, name);
    target->overridden = true;
    target->initial = (sbml_formula){0};
    target->has_number = epi_parse_number(value, &target->number);
    if (target->has_number) {
        return;
    }
    if (strlen(value) <= LONGEST_FORMULA) {
        target->initial.math = epi_sbml_parse_formula(reader, value);
    }
    if (!target->initial.math) {
        epi_raise(reader->scratch, EPI_BAD_USAGE, "in '%s': '%s' is not a number or a formula",
                  setting, value);
    }
}

/* Excel workbooks (.xlsx). A sheet is spelt out as delimited text, which is then read like any
 * other table. The work is done by modules/xlsx, which is loaded on first use. */
#ifndef EPI_INPUT_TABLE_WORKBOOK_H
#define EPI_INPUT_TABLE_WORKBOOK_H

#include "base/text/decode.h"

/* Unlike a comma, it says nothing about the decimal mark of a number that was typed as text. */
enum { EPI_SHEET_SEPARATOR = ';' };

/* The file that a path names: book.xlsx for book.xlsx#Cases. */
const char *epi_path_without_sheet(epi_arena *arena, const char *path);

/* Whether it is a zip archive or `name` chooses a sheet, so that only a workbook will do. */
bool epi_wants_workbook(const char *name, epi_bytes bytes);

/* The sheet that `name` chooses, or else the one visible sheet that is not empty. Line n of the
 * text is row n of the sheet. Texts are in quotes, numbers are bare with a decimal point, and dates
 * are those of ISO 8601. Neither the text nor the XML that it comes from may exceed `limit`. */
epi_bytes epi_workbook_text(epi_arena *arena, const char *name, epi_bytes bytes, size_t limit);

typedef struct {
    const char *path;  /* without the sheet, for messages */
    const char *sheet; /* or NULL */
    bool can_choose;   /* the path is one that a sheet's name can follow */
    epi_bytes bytes;
    size_t limit;
} epi_workbook;

/* The module's table of functions. */
typedef struct {
    epi_bytes (*sheet_text)(epi_arena *arena, const epi_workbook *workbook);
} epi_xlsx_module;

#endif

/* R looks for R_init_ppkrige. Calling extendr's routine from it also keeps the linker from
 * dropping the static library. */

void R_init_ppkrige_extendr(void *dll);

void R_init_ppkrige(void *dll) {
    R_init_ppkrige_extendr(dll);
}

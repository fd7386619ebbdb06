# Numbers that stand for "no data" in a file that does not say so.

# No measurement is likely to be one of these, so they are read as `NA`.
sure_codes <- c(1 - 10^(3:9), -999.9, -9999.9, -999.99, -32767, -32768, -2^31, 2^31 - 1, 2^32 - 1)
# Nor is any so large. The limit of single precision, 3.4e38, and netCDF's 9.97e36 are among them.
vast_value <- 1e20
# These may be true values, so they are only pointed out.
doubtful_codes <- c(-99, -99.9, -99.99, -128, 255, 32767, 65535, 10^(3:6) - 1)

#' Whether a number is one of some codes, but for the rounding of single precision
#' @param value Number.
#' @param codes Numeric vector.
#' @noRd
is_code <- function(value, codes) any(abs(value / codes - 1) < 1e-7)

#' Whether a number can be nothing but a code, if it stands apart from all others
#' @inheritParams is_code
#' @noRd
is_sure_code <- function(value) abs(value) > vast_value * (1 - 1e-7) || is_code(value, sure_codes)

#' The codes among some values: the least or the greatest, and far from the rest
#' @param values Numeric vector or matrix.
#' @noRd
no_data_codes <- function(values) {
  is_suspect <- function(value) is_sure_code(value) || is_code(value, doubtful_codes)
  rest <- values[is.finite(values)]
  suspects <- NULL
  while (length(rest) > 0 && length(ends <- Filter(is_suspect, unique(range(rest)))) > 0) {
    suspects <- c(suspects, as.double(ends))
    rest <- rest[!rest %in% ends]
    # A layer may be in a tiny unit, so that all of its values are vast.
    if (length(suspects) > 8) {
      return(NULL)
    }
  }
  if (length(rest) == 0) {
    return(Filter(function(value) is_code(value, sure_codes) || abs(value) > 9e36, suspects))
  }
  limits <- as.double(range(rest))
  stands_apart <- function(value) {
    gap <- max(limits[1] - value, value - limits[2])
    if (is_code(value, sure_codes)) {
      gap > min(abs(value) / 2, diff(limits) / 4)
    } else if (is_sure_code(value)) {
      gap > 1e6 * max(abs(limits))
    } else {
      # Two values alone, as 0 and 255 are, make a mask.
      gap > diff(limits) && diff(limits) > 0
    }
  }
  Filter(stands_apart, suspects)
}

#' A covariate's values with `NA` for its codes, of which it warns
#' @param values Any vector or matrix.
#' @param name String: the covariate.
#' @param noun String: what has a value, such as "cell".
#' @param locate Function from indices of `values` to a phrase that says where they are.
#' @noRd
without_codes <- function(values, name, noun, locate) {
  for (code in if (is.numeric(values)) no_data_codes(values)) {
    held <- which(values == code)
    warn(
      "no_data_code",
      paste0(
        paste("The covariate", backquote(name), "is", format(code, digits = 7, scientific = 6)),
        paste0(" in ", count_of(length(held), noun), ", ", locate(held), ".")
      ),
      if (is_sure_code(code)) {
        "That is a no-data code, so it is read as NA. Set it to NA yourself to avoid this warning."
      } else {
        "That is far from its other values. It is used as it is: if it means no data, set it to NA."
      }
    )
    if (is_sure_code(code)) {
      values[held] <- NA
    }
  }
  values
}

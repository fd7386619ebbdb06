test_that("nothing is taken from spatstat that later moved to spatstat.univar", {
  moved <- c(
    "integral",
    "weighted.median",
    "weighted.quantile",
    "ewcdf",
    "whist",
    "dkernel",
    "match.kernel"
  )
  functions <- Filter(is.function, as.list(asNamespace("ppkrige")))
  called <- unlist(lapply(functions, function(f) {
    setdiff(all.names(body(f)), c(all.vars(body(f)), names(functions)))
  }))
  code <- unlist(lapply(functions, deparse))
  qualified <- sub(
    ".*::",
    "",
    unlist(regmatches(code, gregexpr("spatstat\\.\\w+::[\\w.]+", code, perl = TRUE)))
  )
  expect_true("inside.owin" %in% called && "owin" %in% qualified)
  expect_length(intersect(c(called, qualified, unlist(getNamespaceImports("ppkrige"))), moved), 0)
})

test_that("the package's help page lists the causes of conditions, and no others", {
  page <- test_path("..", "..", "R", "ppkrige-package.R")
  skip_if_not(file.exists(page), "The sources are not at hand.")
  rows <- grep("^#' [|] (Error|Warning|Message) ", readLines(page), value = TRUE)
  listed <- unlist(lapply(strsplit(rows, " *[|] *"), function(cells) {
    paste(cells[2], strsplit(gsub("`", "", cells[4]), ", ")[[1]])
  }))
  kinds <- list(abort = "Error", warn = "Warning", inform = "Message")
  kinds$tell <- c(kinds$warn, kinds$inform)
  raised <- function(code) {
    if (!is.call(code)) {
      return(NULL)
    }
    kind <- if (is.name(code[[1]])) kinds[[as.character(code[[1]])]]
    causes <- if (!is.null(kind)) grep("^[a-z_]+$", code_words(code[[2]])$strings, value = TRUE)
    c(if (length(causes) > 0) outer(kind, causes, paste), unlist(lapply(as.list(code), raised)))
  }
  functions <- Filter(is.function, as.list(asNamespace("ppkrige")))
  expect_setequal(listed, unname(unlist(lapply(functions, function(f) raised(body(f))))))
})

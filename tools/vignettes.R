# Knits the precomputed vignettes from their sources in tools/vignettes/.
#
#   Rscript tools/vignettes.R [--quick] [NAME ...]
#
# It rewrites vignettes/NAME.Rmd and its figures. With --quick it runs few simulations, and writes
# to build/vignettes/. Either way the rendered pages are left there, to be read.
arguments <- commandArgs(TRUE)
quick <- "--quick" %in% arguments
sources <- list.files(normalizePath("tools/vignettes"), "[.]Rmd$", full.names = TRUE)
names(sources) <- tools::file_path_sans_ext(basename(sources))
wanted <- setdiff(arguments, "--quick")
stopifnot("There is no such vignette" = all(wanted %in% names(sources)))

has_earthquakes <- function() {
  tryCatch(is.list(ppkrige::hellenic_earthquakes()), ppkrige_no_data = function(e) {
    message("Skipping the earthquakes. ", conditionMessage(e))
    FALSE
  })
}

# Knits in a folder of its own, so that a failure leaves the old vignette whole.
knit_vignette <- function(name) {
  folder <- tempfile()
  dir.create(folder)
  withr::local_dir(folder)
  knitr::opts_knit$set(root.dir = folder)
  knitr::opts_chunk$set(
    error = FALSE,
    collapse = TRUE,
    comment = "#>",
    fig.path = paste0("figures/", name, "-"),
    fig.width = 7,
    fig.cap = "",
    out.width = "100%",
    out.extra = 'style="border: none"',
    # Without antialiasing a PNG has a palette, and a third of the size. Browsers smooth it.
    dev = "png",
    dpi = 150,
    dev.args = list(type = "cairo", antialias = "none", pointsize = 10)
  )
  knitr::render_markdown()
  # A warning that a source does not expect is a failure.
  knitr::knit_hooks$set(warning = function(x, options) stop("In chunk ", options$label, ": ", x))
  page <- paste0(name, ".Rmd")
  knitr::knit(
    sources[[name]],
    page,
    quiet = TRUE,
    envir = list2env(list(quick = quick), NULL, globalenv())
  )
  lines <- readLines(page)
  notice <- paste0(
    "<!-- Made by `make vignettes` from tools/vignettes/",
    page,
    ". Do not edit. -->"
  )
  writeLines(append(lines, c("", notice), which(lines == "---")[2]), page)
  folder
}

publish <- function(name, folder, destination) {
  dir.create(destination, showWarnings = FALSE, recursive = TRUE)
  unlink(Sys.glob(file.path(destination, "figures", paste0(name, "-*"))))
  made <- list.files(folder, full.names = TRUE)
  stopifnot(file.copy(made, destination, recursive = TRUE))
}

options(width = 90, ppkrige.progress = FALSE)
if (!quick) {
  future::plan(future::multisession)
}
for (name in if (length(wanted) > 0) wanted else names(sources)) {
  if (name == "earthquakes" && !has_earthquakes()) {
    next
  }
  folder <- knit_vignette(name)
  publish(name, folder, "build/vignettes")
  rmarkdown::render(file.path("build/vignettes", paste0(name, ".Rmd")), quiet = TRUE)
  if (!quick) {
    publish(name, folder, "vignettes")
  }
  message("Made build/vignettes/", name, ".html")
}

# The 6,000 predictions of the paper's simulation study, against five FreeFem++ maps.
# PPKRIGE_BENCH_NSIM sets the simulations of each scenario, for a trial run.
nsim <- as.integer(Sys.getenv("PPKRIGE_BENCH_NSIM", "1000"))

# The scenarios and their simulation are the vignette's own code.
vignette_source <- readLines("tools/vignettes/simulation.Rmd")
study <- new.env()
for (chunk in c("process", "truths", "score", "predict-known")) {
  rest <- vignette_source[-seq_len(match(paste0("```{r ", chunk, "}"), vignette_source))]
  eval(parse(text = rest[seq_len(match("```", rest) - 1)]), study)
}

set.seed(1)
rows <- lapply(names(study$scenarios), function(name) {
  scenario <- study$scenarios[[name]]
  simulations <- replicate(nsim, study$simulate_clusters(scenario), simplify = FALSE)
  seconds <- system.time(maps <- study$predict_known(scenario, simulations))[["elapsed"]]
  stopifnot(ncol(maps) == nsim, all(is.finite(maps)))
  list(Scenario = name, Maps = nsim, Pixels = nrow(maps), Seconds = seconds)
})
print_table("The simulation study: a fit and its replicates, at the default tolerance", rows)

total <- sum(vapply(rows, `[[`, 0, "Seconds"))
print_table(
  "The simulation study against FreeFem++ (target: 6,000 maps in the time of 5)",
  list(list(
    Maps = nsim * length(rows),
    Seconds = total,
    `FreeFem++, one map` = freefem$seconds,
    `In FreeFem++ maps` = total / freefem$seconds
  ))
)

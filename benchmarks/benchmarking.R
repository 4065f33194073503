# Time R's Benchmarking package on one job. Run by benchmarks/against_r.py.
# Arguments: job (scores or bootstrap), returns to scale, a count (runs or replicates), the folder with the data.

suppressPackageStartupMessages(library(Benchmarking))
given <- commandArgs(trailingOnly = TRUE)
job <- given[1]
rts <- given[2]
count <- as.integer(given[3])
read <- function(name) as.matrix(read.table(file.path(given[4], name)))
x <- read("inputs.txt")
y <- read("outputs.txt")

timed <- function(work) {
  started <- Sys.time()
  result <- work()
  list(seconds = as.numeric(Sys.time() - started, units = "secs"), result = result)
}

invisible(dea(x[1:20, ], y[1:20, ], RTS = rts, FAST = TRUE))  # loads the code
if (job == "scores") {
  runs <- lapply(seq_len(count), function(run) timed(function() dea(x, y, RTS = rts, FAST = TRUE)))
  cat(min(sapply(runs, `[[`, "seconds")), 0, sprintf("%.17g", runs[[1]]$result), sep = "\n")
} else {
  set.seed(1)
  # The scores are found beforehand, so that a short run can be scaled up to many replicates.
  scores <- dea(x, y, RTS = rts, FAST = TRUE)
  run <- timed(function() dea.boot(x, y, NREP = count, EFF = scores, RTS = rts))
  cat(run$seconds, sum(is.na(run$result$boot)), sprintf("%.17g", run$result$eff.bc), sep = "\n")
}

\name{find_program}
\alias{find_program}
\title{Find the pointstudy program}
\description{
The program is the one in \code{options(pointstudy.program = )}, or else in the environment variable
\env{POINTSTUDY_PROGRAM}, or else on the \env{PATH}, in \file{~/.local/bin} or in \file{~/.cargo/bin}.
}
\usage{
find_program()
}
\value{
Its path. If there is none, an error says how to install it.
}
\examples{
try(find_program())
}

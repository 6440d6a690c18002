"""Ready-made models. Incidence is :math:`βSI`, so with counts, beta is the contact rate over N.

>>> from episol import models
>>> models.SEIR.parameters
('beta', 'sigma', 'gamma')
"""

from episol.maths.model import Model

#: Infection for life.
SI = Model({"S": "-beta*S*I", "I": "beta*S*I"})
#: Recovery at the rate gamma, with no immunity.
SIS = Model({"S": "-beta*S*I + gamma*I", "I": "beta*S*I - gamma*I"})
#: Recovery at the rate gamma, with immunity for life.
SIR = Model({"S": "-beta*S*I", "I": "beta*S*I - gamma*I", "R": "gamma*I"})
#: Immunity that wanes at the rate xi.
SIRS = Model({"S": "-beta*S*I + xi*R", "I": "beta*S*I - gamma*I", "R": "gamma*I - xi*R"})
#: A latent stage E, left at the rate sigma.
SEIR = Model(
    {"S": "-beta*S*I", "E": "beta*S*I - sigma*E", "I": "sigma*E - gamma*I", "R": "gamma*I"}
)
#: Births and deaths at the rate mu, in a population of size 1.
SIR_DEMOGRAPHY = Model(
    {"S": "mu - beta*S*I - mu*S", "I": "beta*S*I - gamma*I - mu*I", "R": "gamma*I - mu*R"}
)

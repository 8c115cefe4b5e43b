# Alarid-Escudero et al., Med Decis Making 2023;43(1):21-41, doi 10.1177/0272989X221121747.
# The tests add the table of death rates by age, and the tutorial's weights.
time: {cycles: 75, start_age: 25, event_rewards: arrival-row}
outcomes:
  cost: {discount: 0.03}
  qalys: {discount: 0.03}
parameters:
  p_progression: rate_to_prob(0.105 * hr_progression)
  hr_progression: 1
  utility_sick: 0.75
  cost_treatment: 0
strategies:
  SoC: {}
  A: {cost_treatment: 12000, utility_sick: 0.95}
  B: {cost_treatment: 13000, hr_progression: 0.6}
  AB: {cost_treatment: 25000, utility_sick: 0.95, hr_progression: 0.6}
start: healthy
states:
  healthy:
    rewards: {cost: 2000, qalys: 1}
    next: {dead: rate_to_prob(death_rate(age)), survives healthy: rest}
  sick:
    rewards: {cost: 4000 + cost_treatment, qalys: utility_sick}
    next: {dead: rate_to_prob(3 * death_rate(age)), survives sick: rest}
  sicker:
    rewards: {cost: 15000 + cost_treatment, qalys: 0.5}
    next: {dead: rate_to_prob(10 * death_rate(age)), sicker: rest}
  dead: {death: true, on_entry: {cost: 2000}}
events:
  survives healthy:
    next: {onset: rate_to_prob(0.15), healthy: rest}
  onset:
    rewards: {cost: 1000, qalys: -0.01}
    next: {sick: 1}
  survives sick:
    next: {healthy: rate_to_prob(0.5), sicker: p_progression, sick: rest}

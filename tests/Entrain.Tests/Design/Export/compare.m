% Prints what Octave's control package makes of design.mat in the current folder, as JSON. beta holds the tones of S.
pkg load control
design = load('design.mat');
parts = @(z) num2cell([real(z(:)), imag(z(:))], 2);
results = {};
for agent = design.agents
  h = agent.period_s;
  model = ss(agent.model.A, agent.model.B, agent.model.C, agent.model.D);
  plant = ss(agent.plant.A, agent.plant.B, agent.plant.C, agent.plant.D, h);
  held = c2d(model, h, 'zoh');
  n = rows(model.a);
  middle = compensator_at(agent, agent.compensator.beta);
  K = compensator_at(agent, beta);

  result = struct();
  result.zeros = parts(zero(model, 'invariant'));
  result.sampled_zeros = parts(zero(held, 'invariant'));
  result.hold_error = norm([held.a, held.b] - [plant.a(1:n, 1:n), plant.b(1:n, :)]);
  result.compensator_error = max(abs([middle.a - agent.compensator.A; middle.c - agent.compensator.C](:))) / norm([middle.a; middle.c]);
  result.poles = parts(pole(feedback(plant, K, +1)));

  % One loop at a time: input k is cut, and the others are closed. Octave's margin() works on polynomials, and misses
  % the crossings of a loop whose poles crowd around z = 1.
  result.gain_low = 0;
  result.gain_high = Inf;
  result.phase_deg = Inf;
  result.delay_s = Inf;
  m = columns(plant.b);
  for k = 1:m
    L = -feedback(K * plant, ss(diag((1:m) != k)), +1)(k, k);
    w = logspace(-3, log10(pi / h), 4000);
    response = squeeze(freqresp(L, w)).';
    at = @(w) freqresp(L, w);
    for i = find(diff(abs(response) > 1))
      crossing = fzero(@(w) abs(at(w)) - 1, w(i:i + 1));
      lag = mod(arg(at(crossing)) + pi, 2 * pi);
      result.phase_deg = min(result.phase_deg, rad2deg(min(lag, 2 * pi - lag)));
      result.delay_s = min(result.delay_s, lag / crossing);
    end

    growth = @(gain) max(abs(pole(feedback(gain * L)))) - 1;
    for factor = [1.3, 1 / 1.3]
      gain = factor;
      while growth(gain) < 0 && abs(log10(gain)) < 3
        gain *= factor;
      end
      if growth(gain) >= 0 && factor > 1
        result.gain_high = min(result.gain_high, fzero(growth, [gain / factor, gain]));
      elseif growth(gain) >= 0
        result.gain_low = max(result.gain_low, fzero(growth, [gain, gain / factor]));
      end
    end
  end
  results{end + 1} = result;
end
disp(jsonencode(results));

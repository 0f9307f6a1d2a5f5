using Entrain.Design.Numerics;
using Entrain.Leader;
using Entrain.Testbeds;
using Entrain.Testbeds.Kinds;
using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Simulation.Plants;

/// <summary>
/// An agent's actual plant, with u held between writes. It stands at x0 until t = 0, and carries its own copy of w0
/// so that a disturbance is integrated exactly.
/// </summary>
internal class Plant
{
    private readonly Exosystem exosystem;
    private readonly PlantModel model;
    private readonly long usualUs;
    private readonly double[][] c;
    private readonly double[][] d;
    private readonly double[][] q;

    /// <summary>The actual Q less the model's; null when they are the same.</summary>
    private readonly Matrix<double>? sensedQ;

    private readonly int integrals;

    /// <summary>[x; w; the integral of y, if a speed is counted; u].</summary>
    private readonly double[] state;

    private Epoch? epoch;
    private Propagator? propagator;

    protected Plant(Testbed testbed, AgentSpec agent, Exosystem exosystem, PlantModel model)
    {
        this.exosystem = exosystem;
        this.model = model;

        // A drifting clock makes some intervals a microsecond short of the period.
        usualUs = Microseconds.OfStep(testbed, 1) - (testbed.Network.Simulated.DriftPpm > 0 ? 2 : 0);
        c = model.C.ToRowArrays();
        d = model.D.ToRowArrays();
        q = agent.Q.ToRowArrays();
        sensedQ = agent.Actual.Q is { } actualQ ? (actualQ - agent.Q).Resize(model.Sensors, actualQ.ColumnCount) : null;
        integrals = agent.Rig.Sensors.Any(sensor => SensorSpec.Of(sensor).Averages) ? model.Sensors : 0;
        state = new double[model.States + testbed.W0.Count + integrals + model.Inputs];
        agent.Actual.X0.ToArray().CopyTo(state, 0);
        exosystem.StateAt(0).CopyTo(W);
    }

    /// <summary>The instant that the state is at.</summary>
    public long TimeUs { get; private set; }

    /// <summary>The inputs, which hold from <see cref="TimeUs"/> on.</summary>
    public Span<double> U => state.AsSpan(state.Length - d[0].Length);

    /// <summary>Whether something holds a motor's shaft still.</summary>
    public bool Held { get; set; }

    protected Span<double> X => state.AsSpan(0, c[0].Length);

    protected Span<double> W => state.AsSpan(c[0].Length, q[0].Length);

    public static Plant Create(Testbed testbed, AgentSpec agent, Exosystem exosystem) =>
        agent.Id == 0 ? new ShaftPlant(testbed, agent, exosystem)
        : agent.Actual.Motor is null ? new Plant(testbed, agent, exosystem, agent.Actual.Plant)
        : new MotorPlant(testbed, agent, exosystem);

    /// <summary>y = C x + D u, and what the model's Q leaves out of z.</summary>
    public virtual double Y(int output) => Dot(c[output], X) + Dot(d[output], U) + SensedW(output);

    /// <summary>z = y + Q w0.</summary>
    public double Z(int output) => Y(output) + Dot(q[output], W);

    /// <summary>The integral of y since the start: the angle that an encoder counts when y is a speed.</summary>
    public virtual double Travel(int output) => state[X.Length + W.Length + output];

    /// <summary>An earlier time changes nothing.</summary>
    public void AdvanceTo(long timeUs)
    {
        while (TimeUs < timeUs)
        {
            Move(Math.Min(timeUs, FollowLeader().UntilUs) - TimeUs);
        }

        FollowLeader();
    }

    protected static double Dot(double[] row, ReadOnlySpan<double> vector)
    {
        double sum = 0;
        for (int i = 0; i < row.Length; i++)
        {
            sum += row[i] * vector[i];
        }

        return sum;
    }

    /// <summary>(actual.Q - Q) w0.</summary>
    protected double SensedW(int output)
    {
        double sum = 0;
        for (int i = 0; i < sensedQ?.ColumnCount; i++)
        {
            sum += sensedQ.At(output, i) * W[i];
        }

        return sum;
    }

    protected virtual void Move(long us)
    {
        propagator!.Advance(state, us);
        TimeUs += us;
    }

    private Epoch FollowLeader()
    {
        if (epoch is not null && TimeUs < epoch.UntilUs)
        {
            return epoch;
        }

        epoch = exosystem.At(TimeUs);
        epoch.StateAt(TimeUs).CopyTo(W);
        int n = model.States;
        int moving = state.Length - model.Inputs;
        Matrix<double> m = Matrix<double>.Build.Dense(state.Length, state.Length);
        m.SetSubMatrix(0, 0, model.A);
        m.SetSubMatrix(0, n, model.P);
        m.SetSubMatrix(0, moving, model.B);
        m.SetSubMatrix(n, n, epoch.S);
        if (integrals > 0)
        {
            m.SetSubMatrix(moving - integrals, 0, model.C);
            m.SetSubMatrix(moving - integrals, moving, model.D);
            if (sensedQ is not null)
            {
                m.SetSubMatrix(moving - integrals, n, sensedQ);
            }
        }

        propagator = new Propagator(m, moving, usualUs);
        return epoch;
    }
}

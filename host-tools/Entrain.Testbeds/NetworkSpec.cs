namespace Entrain.Testbeds;

/// <summary>The <c>[network]</c> table.</summary>
internal sealed record NetworkSpec
{
    /// <summary>Used in turn; at least one.</summary>
    public required IReadOnlyList<IReadOnlyList<Edge>> Graphs { get; init; }

    /// <summary>How long each graph holds; the shortest time where they differ.</summary>
    public double DwellS { get; init; } = 1;

    /// <summary>One dwell per graph; null when they are all the same.</summary>
    public IReadOnlyList<double>? UnevenDwellsS { get; init; }

    /// <summary>In which every graph has had its turn.</summary>
    public double RoundS => FirstTurnS(Graphs.Count);

    /// <summary>At most the rate.</summary>
    public double ExchangeHz { get; init; } = 10;

    /// <summary>The consensus weight in 1/s of an edge of weight 1.</summary>
    public double Gain { get; init; } = 4;

    public bool AgeCompensation { get; init; } = true;

    /// <summary>Keeps states, clock stamps and leases at their full rates for the whole run.</summary>
    public bool Periodic { get; init; }

    /// <summary>Predicting a silent neighbour is the same as compensating for its state's age.</summary>
    public bool SendsOnEvents => AgeCompensation && !Periodic;

    /// <summary>Clock stamps that the host sends each board per second, until its clock is known well enough.</summary>
    public double ClockHz { get; init; } = 10;

    public SimulatedLink Simulated { get; init; } = new();

    /// <summary>When a graph first holds.</summary>
    public double FirstTurnS(int graph) => UnevenDwellsS?.Take(graph).Sum() ?? (graph * DwellS);

    /// <summary>The index of the graph that holds at this time since the start.</summary>
    public int GraphAt(double timeS)
    {
        if (UnevenDwellsS is null)
        {
            return (int)((long)(timeS / DwellS) % Graphs.Count);
        }

        int graph = 0;
        double leftS = timeS % RoundS;
        while (graph + 1 < Graphs.Count && leftS >= UnevenDwellsS[graph])
        {
            leftS -= UnevenDwellsS[graph++];
        }

        return graph;
    }
}

/// <summary>Agent <paramref name="To"/> hears node <paramref name="From"/>, with a_ij = gain x weight.</summary>
internal readonly record struct Edge(int From, int To, double Weight = 1);

/// <summary>
/// The <c>[network.simulated]</c> table: what befalls states and clock exchanges, and how far clocks drift.
/// </summary>
internal sealed record SimulatedLink(double DelayLowS = 0, double DelayHighS = 0, double Loss = 0, double DriftPpm = 0)
{
    /// <summary><c>delay_down_ms</c>: what the way from the broker to a board adds.</summary>
    public Interval DownS { get; init; }

    /// <summary><c>delay_up_ms</c>: what the way from a board to the broker adds.</summary>
    public Interval UpS { get; init; }

    /// <summary>From one board to another.</summary>
    public double MeanDelayS => (DelayLowS + DelayHighS + DownS.Low + DownS.High + UpS.Low + UpS.High) / 2;
}

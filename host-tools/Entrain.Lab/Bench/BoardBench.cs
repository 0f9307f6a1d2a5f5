using System.Diagnostics;
using System.Security.Cryptography;
using Entrain.Design.Synthesis;
using Entrain.Lab.Broker;
using Entrain.Lab.Fleet;
using Entrain.Lab.Live;
using Entrain.Leader;
using Entrain.Leader.Outcomes;
using Entrain.Node;
using Entrain.Protocol;
using Entrain.Testbeds;

namespace Entrain.Lab.Bench;

/// <summary>
/// The benchmark on one board, over MQTT: configure it, ask, gather its rounds, and stop it. No start is ever sent.
/// </summary>
internal sealed class BoardBench
{
    private static readonly TimeSpan Glance = TimeSpan.FromMilliseconds(20);
    private static readonly TimeSpan Repeat = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);
    private static readonly TimeSpan BrokerPatience = TimeSpan.FromSeconds(10);

    private readonly int run = RandomNumberGenerator.GetInt32(1, int.MaxValue);
    private readonly Stopwatch sinceProgress = new();
    private readonly Stopwatch sinceSent = new();
    private readonly MqttConnection host;
    private readonly Seat seat;
    private readonly BenchEffort effort;
    private readonly BenchRounds rounds;
    private readonly byte[] configure;
    private readonly Func<int, byte[]> request;
    private readonly Action<string> say;
    private BoardStatus? status;
    private bool configured;

    private BoardBench(
        MqttConnection host,
        TestbedDesign design,
        int index,
        Seat seat,
        BenchEffort effort,
        Action<string> say
    )
    {
        this.host = host;
        this.seat = seat;
        this.effort = effort;
        this.say = say;
        rounds = new BenchRounds(design.Testbed, design.Agents[index], run, effort);

        // This design only opens the pins, so it goes as any firmware takes it. The one that is timed is in the
        // request.
        AgentDesign agent = design.Agents[index];
        configure = Commands.Configure(run, DesignCodec.Encode(agent.Node, Features.None));
        request = features =>
            BenchPlan.Request(
                design.Testbed,
                agent with
                {
                    Bytes = DesignCodec.Encode(agent.Node, features),
                },
                run,
                effort
            );
    }

    private string Where =>
        seat.Platform == Platform.Board
            ? $"board {seat.Board} ({Statuses.Printable($"{status?.Kind}, firmware {status?.Version}")})"
            : "a virtual board, which is .NET on a PC";

    // The last round may have been lost on the way.
    private bool IsDone =>
        rounds.Latest >= effort.Rounds - 1
        || (2 * rounds.Count >= effort.Rounds - effort.WarmUp && sinceProgress.Elapsed > Patience);

    /// <summary>Times the boards one after another, since virtual ones share a machine.</summary>
    /// <param name="effort">By default, what suits each board.</param>
    /// <exception cref="InputException">
    /// A board refused, was stopped or fell silent, or the broker was lost.
    /// </exception>
    public static async Task<BenchResult> RunAsync(
        LiveLab lab,
        TestbedDesign design,
        BenchEffort? effort,
        Action<string> say,
        IProgress<double>? progress,
        CancellationToken cancellation
    )
    {
        List<AgentBench> agents = [];
        foreach ((int index, Seat seat) in lab.Seats.Index())
        {
            var bench = new BoardBench(
                lab.Host,
                design,
                index,
                seat,
                effort ?? (seat.Platform == Platform.Board ? BenchEffort.Board : BenchEffort.Compiled),
                say
            );
            agents.Add(
                await bench.MeasureAsync(share => progress?.Report((index + share) / lab.Seats.Count), cancellation)
            );
        }

        return new BenchResult(BenchResult.PresentFormat, design.Testbed.Name, BenchTarget.Board, agents);
    }

    private async Task<AgentBench> MeasureAsync(Action<double> progress, CancellationToken cancellation)
    {
        host.Subscribe([Topics.StopAll, Topics.Status(seat.Board), Topics.Data(seat.Board)]);
        sinceProgress.Start();
        try
        {
            while (!IsDone)
            {
                Ask();
                await Task.Delay(Glance, cancellation);
                while (host.TryReceive(out Received message))
                {
                    Take(message);
                }

                progress((rounds.Latest + 1.0) / effort.Rounds);
            }

            return rounds.Summary(Where, hasLink: true);
        }
        finally
        {
            host.Publish(Topics.Command(seat.Board), Commands.Stop(run));
        }
    }

    private void Ask()
    {
        if (!host.IsConnected && sinceProgress.Elapsed > BrokerPatience)
        {
            throw new InputException("the host has lost the broker");
        }

        if (sinceProgress.Elapsed > Patience)
        {
            throw Failure(
                configured
                    ? $"finished no round of timing in {Patience.TotalSeconds} s; if it is still online, "
                        + "lower rate_hz, which sets a round's length"
                    : "did not confirm its design"
            );
        }

        if (rounds.Latest < 0 && (!sinceSent.IsRunning || sinceSent.Elapsed > Repeat))
        {
            host.Publish(
                Topics.Command(seat.Board),
                configured ? request(status!.FeatureSet)
                    : status?.State == NodeState.Fault ? Commands.Clear(status.Ticket)
                    : configure
            );
            sinceSent.Restart();
        }
    }

    private void Take(Received message)
    {
        if (message.Topic == Topics.StopAll && message.Payload.Length > 0)
        {
            throw new InputException($"a stop was published on {Topics.StopAll}");
        }

        if (message.Topic == Topics.Data(seat.Board) && rounds.Add(message.Payload))
        {
            sinceProgress.Restart();
        }
        else if (
            message.Topic == Topics.Status(seat.Board)
            && !message.Retained
            && Statuses.Read(message) is BoardStatus news
        )
        {
            Take(news);
        }
    }

    private void Take(BoardStatus news)
    {
        bool hadFault = status?.State == NodeState.Fault;
        status = news;
        bool ready = news.State == NodeState.Configured && news.Run == run;
        bool oldFault = news.State == NodeState.Fault && news.Run != run && !configured;
        if (!news.Online)
        {
            throw Failure("has gone offline");
        }

        if (news.Refused == run)
        {
            throw Failure($"refused its design: {news.Detail}");
        }

        if (!ready && !oldFault && (configured || news.State is NodeState.Running or NodeState.Fault))
        {
            throw Failure(
                news.State == NodeState.Fault
                    ? $"has a fault: {news.CauseName} {news.Detail}".TrimEnd()
                    : $"is {news.StateName}, and cannot be timed now"
            );
        }

        // As a run does. Otherwise only a run, which moves the motor, could make the board fit to be timed.
        if (oldFault && !hadFault)
        {
            say(
                Statuses.Printable(
                    $"Board {seat.Board} had the fault {news.CauseName} latched, which the benchmark clears"
                )
            );
        }

        if (oldFault != hadFault)
        {
            sinceSent.Reset();
        }

        if (ready && !configured)
        {
            configured = true;
            sinceSent.Reset();
            sinceProgress.Restart();
        }
    }

    private InputException Failure(string what) => new($"board {seat.Board} {Statuses.Printable(what)}");
}

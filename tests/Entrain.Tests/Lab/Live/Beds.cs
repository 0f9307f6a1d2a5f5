using System.Diagnostics;
using Entrain.Design.Synthesis;
using Entrain.Lab.Broker;
using Entrain.Lab.Fleet;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;

namespace Entrain.Tests.Lab.Live;

/// <summary>A small testbed that settles within a few seconds, and the set-up that live tests share.</summary>
internal static class Beds
{
    /// <param name="first">More keys for agent 1.</param>
    /// <param name="second">More keys for agent 2.</param>
    /// <param name="tables">More tables.</param>
    public static string Pair(
        double seconds,
        string first = "",
        string second = "",
        string tables = "",
        string name = "pair"
    ) =>
        FormattableString.Invariant(
            $"""
            format = 1
            name = "{name}"
            duration_s = {seconds}

            [exosystem]
            S = [[0, 2], [-2, 0]]
            w0 = [1, 0]

            [model]
            bands = [[1, 4]]

            [network]
            graphs = [["0->1", "1->2"]]
            exchange_hz = 20
            gain = 10

            {tables}

            [[agent]]
            id = 1
            A = -4
            B = 4
            C = 1
            Q = [[-1, 0]]
            tuning.decay = 4
            {first}

            [[agent]]
            id = 2
            A = -6
            B = 5
            C = 1
            Q = [[-1, 0]]
            tuning.decay = 4
            {second}
            """
        );

    public static TestbedDesign AllVirtual(string text) =>
        Designer.Design(BoardChoices.Apply(TestbedReader.Parse(text), [], restVirtual: true));

    public static BrokerEndpoint Endpoint(this EmbeddedBroker broker) => new(broker.Address, Logins.None);

    /// <summary>Boards that say they are ESP32s, for the file's agents in turn.</summary>
    public static Task<VirtualRack> PlugInAsync(BrokerEndpoint broker, Testbed testbed, params string[] names) =>
        VirtualRack.StartAsync(
            broker,
            testbed,
            [
                .. names.Zip(testbed.Agents, (name, agent) =>
                    new VirtualSpec(agent, name, Lasting: true) { Kind = "esp32" }
                ),
            ],
            default
        );

    public static async Task UntilAsync(Func<bool> condition, string what)
    {
        for (var waited = Stopwatch.StartNew(); !condition(); await Task.Delay(10))
        {
            Assert.True(waited.Elapsed.TotalSeconds < 120, $"Gave up waiting for {what}.");
        }
    }

    /// <summary>Takes the connection's messages up to the first that is wanted.</summary>
    public static async Task<List<Received>> ReceiveUntilAsync(
        this MqttConnection connection,
        Func<Received, bool> wanted
    )
    {
        List<Received> all = [];
        bool Take()
        {
            while (connection.TryReceive(out Received message))
            {
                all.Add(message);
                if (wanted(message))
                {
                    return true;
                }
            }

            return false;
        }

        await UntilAsync(Take, "a message");
        return all;
    }
}

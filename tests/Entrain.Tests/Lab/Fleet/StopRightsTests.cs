using Entrain.Lab.Broker;
using Entrain.Lab.Fleet;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Lab.Broker;
using Entrain.Tests.Lab.Live;
using Entrain.Tests.Support;

namespace Entrain.Tests.Lab.Fleet;

/// <summary>A stop, under logins with more or fewer rights.</summary>
[Collection(nameof(RealTime))]
public sealed class StopRightsTests
{
    [Fact]
    public async Task A_login_that_may_not_publish_the_stop_fails_by_name_even_when_it_sees_an_idle_board()
    {
        using var home = new TempFolder();
        using Mosquitto broker = await Mosquitto.StartAsync();
        await using VirtualRack idle = await PlugInAsync(broker);
        string login = home.Write("login", $"left:{Mosquitto.PasswordOf("left")}");

        ToolResult stop = await Terminal.RunAsync(
            home,
            "stop",
            "--broker",
            $"{broker.Address}",
            "--credentials",
            login,
            "--json"
        );

        Assert.Equal(1, stop.ExitCode);
        Assert.Empty(stop.Json["stopped"]!.AsArray());
        Assert.Contains(
            "does not let the login 'left' publish on entrain/stop",
            (string)stop.Json["errors"]![0]!["cause"]!
        );
        Assert.DoesNotContain(Mosquitto.PasswordOf("left"), stop.Out + stop.Error);
    }

    [Fact]
    public async Task A_login_that_may_write_the_stop_and_not_read_it_succeeds()
    {
        using Mosquitto broker = await Mosquitto.StartAsync(
            acl: "user host\ntopic readwrite entrain/#\nuser watcher\ntopic read entrain/status/+\ntopic write entrain/stop\n"
        );
        await using VirtualRack idle = await PlugInAsync(broker);

        StopResult result = await StopCall.MakeAsync(broker.As("watcher"), default);

        Assert.Equal(["left"], result.Stopped);
        Assert.Empty(result.Failures);
    }

    private static async Task<VirtualRack> PlugInAsync(Mosquitto broker)
    {
        await using MqttConnection host = await MqttConnection.OpenAsync(broker.As("host"), [Statuses.Filter], default);
        VirtualRack rack = await Beds.PlugInAsync(broker.As("host"), TestbedReader.Parse(Beds.Pair(5)), "left");
        await host.ReceiveUntilAsync(_ => true);
        return rack;
    }
}

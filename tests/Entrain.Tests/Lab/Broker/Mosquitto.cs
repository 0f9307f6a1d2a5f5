using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using Entrain.Lab.Broker;
using Entrain.Tests.Lab.Live;
using Entrain.Tests.Support;

namespace Entrain.Tests.Lab.Broker;

/// <summary>
/// The real Mosquitto with the configuration that ships, except that it listens on a free loopback port.
/// </summary>
internal sealed class Mosquitto : IDisposable
{
    private static readonly string[] Users = ["host", "watcher", "left", "right"];

    private readonly string program = Tool.Require("mosquitto");
    private readonly TempFolder folder = new();
    private Terminal? process;

    public BrokerAddress Address { get; } = new("127.0.0.1", FreePort());

    /// <summary>A credentials file with every user, the host first.</summary>
    public string Credentials => folder.PathOf("credentials");

    public static string PasswordOf(string user) => $"s3cret-of-{user}";

    public static int FreePort()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        return ((IPEndPoint)listener.LocalEndpoint).Port;
    }

    /// <param name="tls">The server's certificate and key as PEM; null for none.</param>
    /// <param name="acl">Other rights than those that ship.</param>
    public static async Task<Mosquitto> StartAsync((string Certificate, string Key)? tls = null, string? acl = null)
    {
        string hasher = Tool.Require("mosquitto_passwd");
        var broker = new Mosquitto();
        TempFolder folder = broker.folder;
        string logins = string.Concat(Users.Select(user => $"{user}:{PasswordOf(user)}\n"));
        folder.Write("credentials", logins);
        Assert.Equal(0, (await Tool.RunAsync(Tool.Describe(hasher, "-U", folder.Write("passwords", logins)))).ExitCode);
        folder.Write("acl", acl ?? await File.ReadAllTextAsync(Repo.PathOf("host-tools", "mosquitto", "acl")));

        List<string> lines = [.. File.ReadLines(Repo.PathOf("host-tools", "mosquitto", "mosquitto.conf"))];
        lines[lines.IndexOf("listener 1883")] = $"listener {broker.Address.Port} {broker.Address.Host}";
        if (tls is (string certificate, string key))
        {
            folder.Write("server.crt", certificate);
            folder.Write("server.key", key);
            lines =
            [
                .. lines.Select(line =>
                    line.StartsWith("#certfile", StringComparison.Ordinal)
                    || line.StartsWith("#keyfile", StringComparison.Ordinal)
                        ? line[1..]
                        : line
                ),
            ];
        }

        // Started by root it would become another user, who cannot read this folder.
        await File.WriteAllLinesAsync(folder.PathOf("mosquitto.conf"), [.. lines, $"user {Environment.UserName}"]);
        await broker.RestartAsync();
        return broker;
    }

    public BrokerEndpoint As(string user) => new(Address, new Logins([new Login(user, PasswordOf(user))]));

    /// <summary>How to run one of Mosquitto's own clients against it.</summary>
    public ProcessStartInfo Client(string name, string user, params string[] args) =>
        Tool.Describe(
            Tool.Require(name),
            ["-h", Address.Host, "-p", $"{Address.Port}", "-u", user, "-P", PasswordOf(user), .. args]
        );

    public Task SignalAsync(string signal) => process!.SignalAsync(signal);

    public void Kill()
    {
        process?.Dispose();
        process = null;
    }

    public async Task RestartAsync()
    {
        Kill();
        ProcessStartInfo start = Tool.Describe(program, "-c", "mosquitto.conf");
        start.WorkingDirectory = folder.Root;
        process = new Terminal(start);
        await process.SaysAsync(" running");
    }

    public void Dispose()
    {
        Kill();
        folder.Dispose();
    }
}

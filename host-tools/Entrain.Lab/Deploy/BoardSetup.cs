using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using Entrain.Lab.Broker;
using Entrain.Protocol;
using Entrain.Testbeds;

namespace Entrain.Lab.Deploy;

/// <summary>What one board is provisioned with.</summary>
/// <param name="Wifi">The network's name and password, which is empty for an open one.</param>
internal sealed record BoardSetup(string Name, BrokerAddress Broker, Login Wifi)
{
    public const string WifiPasswordVariable = "ENTRAIN_WIFI_PASSWORD";

    private const int MaxNetworkNameBytes = 31;
    private const int ShortestWifiPassword = 8;
    private const int LongestWifiPassword = 63;

    /// <summary>Null for a broker without passwords.</summary>
    public Login? Login { get; init; }

    /// <summary>The certificate, as PEM, that the broker's must lead to.</summary>
    public string? Authority { get; init; }

    /// <summary>Null for none.</summary>
    public int? LedPin { get; init; } = Esp32.StatusLedPin;

    public IEnumerable<string> Secrets =>
        new[] { Wifi.Password, Login?.Password ?? "" }.Where(secret => secret.Length > 0);

    /// <param name="file">Its first line is the password; null to read the environment.</param>
    /// <returns>Null when there is neither.</returns>
    public static string? ReadWifiPassword(string? file) =>
        file is null ? Environment.GetEnvironmentVariable(WifiPasswordVariable)
        : File.Exists(file) ? File.ReadLines(file).FirstOrDefault() ?? ""
        : throw new InputException(
            "--wifi-password-file must name a file that holds the password, and there is no such file"
        );

    /// <summary>Only the certificates, so that a private key in the same file never reaches a board.</summary>
    public static string ReadAuthority(string file)
    {
        X509Certificate2Collection certificates = [];
        try
        {
            certificates.ImportFromPemFile(file);
        }
        catch (CryptographicException)
        {
            certificates.Clear();
        }

        return certificates.Count > 0
            ? certificates.ExportCertificatePems() + "\n"
            : throw new InputException($"--broker-ca: {file} holds no certificate in PEM form");
    }

    /// <summary>A board is never given another's login unless it is asked for by name.</summary>
    public static Login? ChooseLogin(Logins logins, string user) =>
        logins.For(user) is not Login login ? null
        : login.User == user ? login
        : throw new InputException(
            $"there is no password for the broker user '{user}'; give it a line in the --credentials file, "
                + "or choose another login with --user"
        );

    /// <summary>What would keep the board off the broker. None of the texts holds a secret.</summary>
    public IEnumerable<Problem> Problems()
    {
        bool isAddress = IPAddress.TryParse(Broker.Host, out IPAddress? address);
        (bool Wrong, string Key, string Cause)[] checks =
        [
            (
                !Topics.IsBoardName(Name),
                "--name",
                $"must be 1 to {Topics.MaxNameLength} letters, digits, '-' or '_', and not '{Topics.HostName}'"
            ),
            (
                isAddress
                    ? IPAddress.IsLoopback(address!) || address!.Equals(IPAddress.Any)
                    : Broker.Host == "localhost",
                "--broker",
                "must be the broker's address as the board sees it, such as this PC's address on the Wi-Fi network"
            ),
            (
                address?.AddressFamily == AddressFamily.InterNetworkV6,
                "--broker",
                "must be an IPv4 address, since M2Mqtt speaks no IPv6"
            ),
            (
                Broker.Host.All(c => c is '.' or (>= '0' and <= '9')) && address?.ToString() != Broker.Host,
                "--broker",
                "must be four numbers from 0 to 255 without leading zeros, such as 192.168.1.10, or a name"
            ),
            (
                Broker.Tls && Authority is null,
                "--broker-ca",
                "is needed for TLS, since a board trusts no authority by itself"
            ),
            (
                !Broker.Tls && Authority is not null,
                "--broker-ca",
                $"is for TLS, so write the broker as {Broker with { Tls = true }}"
            ),
            (
                Encoding.UTF8.GetByteCount(Wifi.User) is 0 or > MaxNetworkNameBytes,
                "--wifi",
                $"must be a network name of 1 to {MaxNetworkNameBytes} bytes"
            ),
            (
                Encoding.UTF8.GetByteCount(Wifi.Password) is > LongestWifiPassword or (> 0 and < ShortestWifiPassword),
                "the Wi-Fi password",
                $"must have {ShortestWifiPassword} to {LongestWifiPassword} characters, or none for an open network"
            ),
            (
                $"{Login?.User}{Login?.Password}".Any(char.IsControl),
                "the broker login",
                "must not hold a line break or another control character"
            ),
            (
                LedPin is int pin and not Esp32.StatusLedPin && Esp32.Refuse(pin, PinUse.Output) is not null,
                "--led-pin",
                $"GPIO {LedPin} {Esp32.Refuse(LedPin ?? 0, PinUse.Output)}"
            ),
        ];
        return checks.Where(check => check.Wrong).Select(check => new Problem(check.Key, 0, check.Cause));
    }

    /// <summary>
    /// What may well be a mistake, though a board can work with it. None of the texts holds a secret.
    /// </summary>
    public IEnumerable<string> Warnings()
    {
        if (Login is null)
        {
            yield return "without --credentials the board has no login, "
                + "which the embedded broker and the shipped Mosquitto set-up both ask for";
        }

        // A name look-up or a handshake would hold up its loop.
        if (Broker.Tls || !IPAddress.TryParse(Broker.Host, out _))
        {
            yield return "with TLS or a host name the board connects only while its motor is off, "
                + "so losing the broker ends a run";
        }

        // On Windows, "echo word > file" writes the space before the ">" too.
        if (Wifi.Password != Wifi.Password.Trim())
        {
            yield return "the Wi-Fi password begins or ends with a space, which the board takes as part of it";
        }
    }

    /// <summary>The same with each password hidden, to be shown.</summary>
    public BoardSetup Masked() =>
        this with
        {
            Wifi = new Login(Wifi.User, Wifi.Password.Length == 0 ? "" : Nanoff.Mask),
            Login = Login is null ? null : new Login(Login.User, Nanoff.Mask),
        };

    /// <summary>The settings file, as the firmware reads it.</summary>
    public string SettingsText() =>
        FormattableString.Invariant(
            $"name={Name}\nbroker={Broker.Host}\nport={Broker.Port}\ntls={(Broker.Tls ? "true" : "false")}\nled={LedPin as object ?? "none"}\n"
        ) + (Login is null ? "" : $"user={Login.User}\npassword={Login.Password}\n");
}

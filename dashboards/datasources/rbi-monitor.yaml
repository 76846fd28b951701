# Written by `rbi grafana export`, which overwrites any change.
apiVersion: 1
datasources:
- name: RBI InfluxDB
  uid: rbi-influxdb
  type: influxdb
  access: proxy
  url: $RBI_INFLUX_URL
  basicAuth: false
  jsonData:
    version: InfluxQL
    dbName: $RBI_INFLUX_BUCKET
    httpMode: POST
    httpHeaderName1: Authorization
  secureJsonData:
    httpHeaderValue1: Token $RBI_INFLUX_TOKEN
